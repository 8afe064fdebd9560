import { stepName } from '../common/errors/describe.js';
import { onAbort, reasonOf } from '../common/timing/signal.js';
import { after, isThenable, type MaybeAsync } from '../common/timing/task.js';
import {
  type CallRequest,
  close,
  type Engine,
  failureOf,
  isAborted,
  ownNameOf,
  type Purpose,
  type Result,
  runStep,
  type Scope,
  singleEffectOf,
  start,
  stepScope,
  type Undoer,
} from '../core/extension.js';
import { capture, captureCall } from './capture.js';
import type { Classes } from './classes.js';
import type { Ending, RecordStep } from './format.js';
import { type EngineErrors, Inside } from './inside.js';
import { isOneRecord, undoersOf } from './lists.js';
import { Packer } from './packer.js';
import { Keys } from './places.js';
import { Records } from './records.js';
import { restore, restoreCall } from './restore.js';

export interface JournalSetup {
  readonly record: RecordStep;
  readonly id: string | undefined;
  readonly classes: Classes;
  /** A step that throws one of the engine's signals is not recorded, and the engine puts the run off. */
  readonly errors?: EngineErrors;
}

/** Takes a call to its end on a journal. */
export async function runOn(setup: JournalSetup, request: CallRequest): Promise<unknown> {
  const { plan, signal } = request;
  const records = new Records(setup.record, setup.classes, signal);
  const session = new Session(setup, records, signal);
  const timed = { ...request, plan: { ...plan, isAsync: true } };
  const [result] = await Promise.allSettled([start(timed, session, records.cancellation)]);
  records.sequencer.end();
  // What has stopped the run goes to the caller, whatever the run made of it.
  const { stopped } = records.sequencer;
  if (stopped) throw stopped.thrown;
  if (result.status === 'rejected') throw result.reason;
  return result.value;
}

type Perform = (scope: Scope) => MaybeAsync<Result>;

/** Makes records of a run's steps, rollbacks and predicates. */
class Session implements Engine {
  readonly keepsOrder = true;
  readonly #keys = new Keys();

  constructor(
    private readonly setup: JournalSetup,
    private readonly records: Records,
    private readonly signal: AbortSignal | undefined,
  ) {
    Object.assign(this, setup.errors);
  }

  runStep(scope: Scope, perform: Perform): MaybeAsync<Result> {
    const { link } = scope.place;
    try {
      this.records.admit(scope);
      if (isOneRecord(link))
        return this.#record(scope, link.name, runStep).then(({ result }) => result);
    } catch (thrown) {
      return failureOf(scope, thrown);
    }
    // An interceptor may have waited for something of its own.
    return after(scope.run, perform(scope), (result) => (this.records.sequencer.goOn(), result));
  }

  /** An operation is recorded as its last step, `execute`, whose rollback is the operation's. */
  async runWhole(list: Scope, subject: unknown, perform: Perform): Promise<Result> {
    const { links, host } = list.run.plan;
    const scope = stepScope(list, links.length - 1, subject);
    const extra = list.parent && { isUndoneInOrder: true };
    const { result, ending } = await this.#record(scope, stepName(host as object), perform, extra);
    const undoesItself = ending && !ending.isUndoneInOrder && !singleEffectOf(list);
    if (undoesItself && isAborted(list)) await close(list, undefined);
    return result;
  }

  async call(scope: Scope, purpose: Purpose, action: () => unknown): Promise<unknown> {
    const { records, setup } = this;
    const { link, subject } = scope.place;
    if (purpose !== 'rollback') records.checkTurn(link.name);
    const packer = new Packer(setup.classes, subject);
    const work = (): Promise<Ending> => captureCall(purpose, action, packer);
    let ending: Ending;
    try {
      ending = await records.next(
        scope,
        `${purpose} of ${link.name}`,
        [purpose, ownNameOf(link)],
        work,
      );
    } catch (thrown) {
      // A run that is stopped undoes nothing. It will when it goes on.
      if (purpose === 'rollback') return undefined;
      throw thrown;
    }
    return records.fit(() => restoreCall(ending, packer))();
  }

  wait(action: () => unknown): unknown {
    const { sequencer } = this.records;
    const result = sequencer.stopped ? undefined : action();
    return isThenable(result) ? sequencer.waitFor(result) : result;
  }

  onRepeat(name: string): void {
    this.records.checkRepeat(name);
  }

  keyOf(): undefined {
    // A flow is run again, and must have no effect of its own to give a key to.
    return undefined;
  }

  /** Has a step done apart, unless it is on record, and gives what came of it. */
  async #record(
    scope: Scope,
    name: string,
    perform: Perform,
    extra?: Ending,
  ): Promise<{ result: Result; ending?: Ending }> {
    const { records, signal } = this;
    const { id, classes, errors } = this.setup;
    try {
      records.checkTurn(name);
      const undoers = undoersOf(scope.place.link);
      const key = this.#keys.next(scope);
      const ending = await records.next(scope, name, [key, undoers.length], async (isFresh) => {
        if (signal?.aborted && (isFresh || !records.sequencer.hasReplayed)) return {};
        const inside = new Inside(scope, name, undoers, id && `${id}:${key}`, errors, () =>
          records.sequencer.goOn(),
        );
        // A step that was cut off has to end, or its effect would never be known, nor undone.
        const isSpared = !isFresh && (isAborted(scope) || signal?.aborted);
        const stopPassing = isSpared ? undefined : this.#passAborts(scope, inside.scope);
        const captured = await this.#capture(inside, undoers, perform).finally(stopPassing);
        return { ...captured, ...extra, ...(inside.refusal && records.abortWith(inside.refusal)) };
      });
      return { result: records.fit(() => restore(scope, ending, undoers, classes)), ending };
    } catch (thrown) {
      return { result: failureOf(scope, thrown) };
    }
  }

  async #capture({ scope }: Inside, undoers: readonly Undoer[], perform: Perform): Promise<Ending> {
    const { classes, errors } = this.setup;
    const { ending, result } = await capture(scope, undoers, classes, () => perform(scope));
    const original = result.status === 'failed' ? result.error?.original : undefined;
    if (errors?.isSignal?.(original)) throw original;
    return ending;
  }

  /** A step hears of an abort at once, but not of the engine's stop, which is no failure to record. */
  #passAborts({ cancellation }: Scope, { cancellation: to }: Scope): () => void {
    const { signal, records } = this;
    const stopCaller = onAbort(signal, () => to?.abort(reasonOf(signal as AbortSignal)));
    const stopRun = cancellation?.onAbort(() => {
      if (!records.sequencer.stopped) to?.abort(cancellation.reason);
    });
    return () => (stopCaller(), stopRun?.());
  }
}
