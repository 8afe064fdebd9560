import { isA } from '../core/errors/thrown.js';
import { PipeUsageError } from '../core/errors/usage-error.js';
import type { Link, Plan } from '../core/run/plan.js';
import type { Run } from '../core/run/run.js';
import { Cancellation } from '../core/timing/cancellation.js';
import { reasonOf } from '../core/timing/signal.js';
import type { Classes } from './classes.js';
import type { Ending, RecordStep } from './format.js';
import { checkList } from './lists.js';
import { Packer } from './packer.js';
import { digest, placeOf } from './places.js';
import { Sequencer } from './sequencer.js';

/** One run's records, each held to the step that asks for it. */
export class Records {
  /** The run's. The caller's signal reaches it only through a record, so that a replay is aborted too. */
  readonly cancellation = new Cancellation(undefined, undefined, true);
  readonly sequencer: Sequencer;
  readonly #lists = new WeakMap<readonly Link[], string>();
  readonly #packer: Packer;

  constructor(
    record: RecordStep,
    classes: Classes,
    private readonly signal: AbortSignal | undefined,
  ) {
    this.sequencer = new Sequencer(record, (thrown) => this.cancellation.abort(thrown));
    this.#packer = new Packer(classes, undefined);
  }

  /** Checks a list when the run first comes to it. */
  admit({ links }: Plan): void {
    try {
      if (!this.#lists.has(links)) this.#lists.set(links, checkList(links));
    } catch (refusal) {
      this.#refuse(refusal);
    }
  }

  /** Refuses a step whose place in line could be another's in a replay. */
  checkTurn(name: string): void {
    const { isInTurn, isBusy } = this.sequencer;
    if (isBusy && !isInTurn)
      this.#refuse(
        outOfTurn(name, 'inside another step, or beside one after a wait that was no step'),
      );
  }

  /** The same for one that only its place in line tells from an earlier one. */
  checkRepeat(name: string): void {
    if (!this.sequencer.isInTurn)
      this.cancellation.abort(
        outOfTurn(name, 'after a wait that was no step, and its flow has used that name before'),
      );
  }

  /** Gives the next record, which `work` makes unless the engine has it. It must be of the same `what`. */
  async next(
    run: Run,
    name: string,
    what: unknown[],
    work: (isFresh: boolean) => Promise<Ending>,
  ): Promise<Ending> {
    const { signal, cancellation } = this;
    const step = run.pathTo(name).join(' > ');
    const at = digest(what, placeOf(run), this.#listsAbout(run));
    const body = await this.sequencer.next(async (isFresh) => {
      const ending = await work(isFresh);
      const isNews = signal?.aborted && !cancellation.aborted;
      return Object.assign({ step, at }, isNews && this.abortWith(reasonOf(signal)), ending);
    });
    this.fit(() => {
      if (body.at !== at) throw changed(body.step, step);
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

  /** Stops the run if a record does not fit it. To roll back would spoil the records for the right program. */
  fit<Result>(use: () => Result): Result {
    try {
      return use();
    } catch (thrown) {
      this.sequencer.stop(thrown);
      throw thrown;
    }
  }

  /** The digests of the lists that hold a step, the innermost first. */
  #listsAbout(run: Run): string[] {
    const digests: string[] = [];
    for (let at: Run | undefined = run; at; at = at.parent) {
      const known = this.#lists.get(at.plan.links);
      if (known && !digests.includes(known)) digests.push(known);
    }
    return digests;
  }

  /** As an abort, which rolls the run back, and which no flow can catch and go on after. */
  #refuse(refusal: unknown): never {
    this.cancellation.abort(refusal);
    throw refusal;
  }
}

function outOfTurn(name: string, how: string): PipeUsageError {
  return new PipeUsageError(
    `${JSON.stringify(name)} was started ${how}. The order of the steps then depends on timing, and a ` +
      "replay could give one another's result. In a flow on a journal, await nothing but its steps: " +
      'put the wait inside a step, and start no step inside another.',
  );
}

function changed(recorded: string, reached: string): PipeUsageError {
  const how =
    recorded === reached
      ? `${JSON.stringify(reached)} was recorded in another list or place`
      : `it has reached ${JSON.stringify(reached)} where it recorded ${JSON.stringify(recorded)}`;
  return new PipeUsageError(
    `The steps of this run have changed since its records were made: ${how}. Nothing was rolled back. ` +
      'Run it again with the steps that it began with.',
  );
}
