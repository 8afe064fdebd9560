import { isA } from '../common/errors/thrown.js';
import { Cancellation } from '../common/timing/cancellation.js';
import { reasonOf } from '../common/timing/signal.js';
import {
  lineageOf,
  type Link,
  ownNameOf,
  pathTo,
  type Scope,
  singleEffectOf,
} from '../core/extension.js';
import { PipeUsageError } from '../index.js';
import type { Classes } from './classes.js';
import type { Body, Ending, RecordStep } from './format.js';
import { checkList, isStepOfFlow } from './lists.js';
import { Packer } from './packer.js';
import { digest, positionOf } from './places.js';
import { Sequencer } from './sequencer.js';

/** One run's records. Each is checked against the step that requests it. */
export class Records {
  /**
   * The run's cancellation. The caller's signal reaches it only through a record, so that a replay
   * is aborted at the same point.
   */
  readonly cancellation = new Cancellation();
  readonly sequencer: Sequencer;
  readonly #lists = new WeakMap<Link | readonly Link[], string>();
  readonly #packer: Packer;
  /** The digests of the outermost list's first step, its first two steps, and so on. */
  #beginnings: string[] | undefined;

  constructor(
    record: RecordStep,
    classes: Classes,
    private readonly signal: AbortSignal | undefined,
  ) {
    this.sequencer = new Sequencer(record, (thrown) => this.cancellation.abort(thrown));
    this.#packer = new Packer(classes, undefined);
  }

  /** Checks a list when the run first reaches it. */
  admit(scope: Scope): void {
    const list = listOf(scope);
    try {
      if (!this.#lists.has(list)) this.#lists.set(list, checkList([list].flat()));
    } catch (refusal) {
      this.#refuse(refusal);
    }
  }

  /** Rejects a step whose position in the sequence could go to another step in a replay. */
  checkTurn(name: string): void {
    const { isInTurn, isBusy } = this.sequencer;
    if (isBusy && !isInTurn)
      this.#refuse(
        outOfTurn(
          name,
          'inside another step, or beside another step after the flow awaited something that is not a step',
        ),
      );
  }

  /** Like `checkTurn`, for a step that repeats a name, so that only its position identifies it. */
  checkRepeat(name: string): void {
    if (!this.sequencer.isInTurn)
      this.cancellation.abort(
        outOfTurn(
          name,
          'after the flow awaited something that is not a step, and the flow has used that name before',
        ),
      );
  }

  /**
   * Returns the next record. `work` creates it, unless the engine already has it. A stored record
   * must match `what`.
   */
  async next(
    scope: Scope,
    name: string,
    what: unknown[],
    work: (isFresh: boolean) => Promise<Ending>,
  ): Promise<Ending> {
    const { signal, cancellation } = this;
    const step = pathTo(scope.run, name).join(' > ');
    const [index, ...way] = positionOf(scope);
    const lists = this.#listsAround(scope);
    const at = digest(what, [index, ...way], lists);
    const isRollback = what[0] === 'rollback';
    // Accepts records from before steps were appended to the list. An older rollback record may
    // also have the index at which its list ended, instead of its step's index.
    const isOtherForm = (body: Body): boolean =>
      this.#earlierListsAround(scope, lists).some((around) =>
        (isRollback ? endsOf(scope) : [index]).some(
          (end) => body.at === digest(what, [end, ...way], around),
        ),
      );
    const isOfStep = (body: Body): boolean =>
      body.step === step || (isRollback && body.step === olderStepOf(scope));
    const wanted = {
      step,
      mayBeNew: isRollback && !!singleEffectOf(scope),
      fits: (body: Body) => body.at === at || (isOfStep(body) && isOtherForm(body)),
    };
    const body = await this.sequencer.next(wanted, async (isFresh) => {
      const ending = await work(isFresh);
      const isNews = signal?.aborted && !cancellation.aborted;
      return Object.assign({ step, at }, isNews && this.abortWith(reasonOf(signal)), ending);
    });
    this.fit(() => {
      if (body.abort === undefined) return;
      const recorded = this.#packer.unpack(body.abort);
      cancellation.abort(
        signal?.aborted && !isA(recorded, PipeUsageError) ? reasonOf(signal) : recorded,
      );
    });
    return body;
  }

  abortWith(reason: unknown): Ending {
    return { abort: this.#packer.packThrown(reason) };
  }

  /**
   * Stops the run if a record does not match it. Rolling back would add records that the original
   * program could not continue from.
   */
  fit<Result>(use: () => Result): Result {
    try {
      return use();
    } catch (thrown) {
      this.sequencer.stop(thrown);
      throw thrown;
    }
  }

  /** The digests of the lists that contain a step, innermost first. */
  #listsAround(scope: Scope): string[] {
    const digests: string[] = [];
    for (const run of lineageOf(scope.run)) {
      const known = this.#lists.get(run === scope.run ? listOf(scope) : run.plan.links);
      if (known && !digests.includes(known)) digests.push(known);
    }
    return digests;
  }

  /**
   * `lists`, and the values that it would have had before each step was appended to the outermost
   * list.
   */
  #earlierListsAround(scope: Scope, lists: string[]): string[][] {
    const { links } = ([...lineageOf(scope.run)].at(-1) ?? scope.run).plan;
    const whole = this.#lists.get(links);
    if (!whole) return [lists];
    this.#beginnings ??= links.map((_, last) => checkList(links.slice(0, last + 1)));
    return this.#beginnings.map((part) => lists.map((list) => (list === whole ? part : list)));
  }

  /** Aborts the run, so that it is rolled back and no flow can catch the error and continue. */
  #refuse(refusal: unknown): never {
    this.cancellation.abort(refusal);
    throw refusal;
  }
}

function outOfTurn(name: string, how: string): PipeUsageError {
  return new PipeUsageError(
    `${JSON.stringify(name)} was started ${how}. The order of the steps then depends on timing, and a ` +
      "replay could give a step another step's result. In a flow on a journal, await nothing but its steps: " +
      'pause with sleep(run, ms) or waitFor(), put other waits inside a step, and never start a step inside another step.',
  );
}

/** A flow's step counts as a list of one step. */
function listOf(scope: Scope): Link | readonly Link[] {
  return isStepOfFlow(scope) ? scope.place.link : scope.run.plan.links;
}

/** The `step` text of a rollback's record, as older releases wrote it. */
function olderStepOf({ run, place }: Scope): string {
  const holders = [...lineageOf(run)].flatMap(({ holder }) => holder?.place.link ?? []);
  return [...holders.reverse().map(ownNameOf), `rollback of ${ownNameOf(place.link)}`].join(' > ');
}

/** Each index at which the list of a step can end. */
function endsOf(scope: Scope): number[] {
  return Array.from({ length: [listOf(scope)].flat().length + 1 }, (_, index) => index);
}
