import { stepName } from '../common/errors/describe.js';
import type { Cancellation } from '../common/timing/cancellation.js';
import { onAbort, reasonOf } from '../common/timing/signal.js';
import { after, isThenable, type MaybeAsync } from '../common/timing/task.js';
import {
  abortAll,
  type CallRequest,
  close,
  type Engine,
  expectIrreversible,
  failureOf,
  intercept,
  isAborted,
  isShielded,
  ownNameOf,
  type Purpose,
  type Result,
  rollBack,
  runStep,
  type Scope,
  singleEffectOf,
  start,
  stepScope,
  succeeded,
  type Undoer,
  type UndoKeys,
} from '../core/extension.js';
import { capture, captureCall } from './capture.js';
import type { Classes } from './classes.js';
import type { Ending, RecordStep } from './format.js';
import { type EngineErrors, Inside, isUndo, signalIn } from './inside.js';
import { checkRetry, isOneRecord, undoersOf } from './lists.js';
import { Packer } from './packer.js';
import { Keys } from './places.js';
import { Records } from './records.js';
import { restore, restoreCall } from './restore.js';
import { Suspension } from './suspension.js';
import { checkPause, dataOf, isEnginesWait, twoWaits, type Waiting } from './waits.js';

export interface JournalSetup extends Waiting {
  readonly record: RecordStep;
  readonly id: string | undefined;
  readonly classes: Classes;
  /**
   * Recognizes the engine's own errors. Code that throws a signal has not failed: the engine is
   * suspending the run.
   */
  readonly errors?: EngineErrors | undefined;
}

/** Runs a call to its end on a journal. */
export async function runOn(setup: JournalSetup, request: CallRequest): Promise<unknown> {
  const { plan, signal } = request;
  const records = new Records(setup.record, setup.classes, signal);
  const session = new Session(setup, records, signal);
  const timed = { ...request, plan: { ...plan, isAsync: true } };
  const running = start(timed, session, records.cancellation);
  const [result] = await Promise.allSettled([session.suspension.orElse(running)]);
  const { sequencer } = records;
  sequencer.end();
  // The caller receives the error that stopped the run, however the run itself handled it.
  if (sequencer.stopped) {
    if (setup.errors?.isSignal?.(sequencer.stopped.thrown)) await sequencer.drain();
    throw sequencer.stopped.thrown;
  }
  if (result.status === 'rejected') throw result.reason;
  return result.value;
}

type Perform = (scope: Scope) => MaybeAsync<Result>;

/** Records a run's steps, rollbacks and predicates. */
class Session implements Engine {
  readonly keepsOrder = true;
  readonly suspension = new Suspension();
  readonly #keys = new Keys();
  readonly #fatal = new Set<unknown>();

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
      if (this.#admitPause(scope)) return this.#pause(scope);
      if (isOneRecord(link))
        return this.#record(scope, link.name, runStep).then(({ result }) => result);
      // A lazy step's options are known only now.
      checkRetry(link);
    } catch (thrown) {
      return failureOf(scope, thrown);
    }
    // An interceptor may have awaited something else, so start a new turn.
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
    if (!isUndo(purpose)) records.checkTurn(link.name);
    const packer = new Packer(setup.classes, subject);
    const work = (): Promise<Ending> => captureCall(purpose, action, packer, setup.errors);
    let ending: Ending;
    try {
      ending = await records.next(
        scope,
        `${purpose} of ${link.name}`,
        [purpose, ownNameOf(link)],
        work,
      );
    } catch (thrown) {
      // A stopped run undoes nothing now. Its undos run when it is resumed.
      abortAll(scope, thrown);
      if (isUndo(purpose)) return undefined;
      throw thrown;
    }
    return records.fit(() => restoreCall(ending, packer))();
  }

  wait(action: () => unknown): unknown {
    const { sequencer } = this.records;
    const result = sequencer.stopped ? undefined : action();
    return isThenable(result) ? sequencer.waitFor(result) : result;
  }

  isFatal(original: unknown): boolean {
    return this.#fatal.has(original);
  }

  onThrown(scope: Scope, thrown: unknown): void {
    const signal = signalIn(thrown, this.setup.errors);
    if (!signal) return;
    this.records.sequencer.stop(signal);
    abortAll(scope, thrown);
  }

  onSuspension(listener: () => void): () => void {
    return this.suspension.listen(listener);
  }

  onRepeat(name: string): void {
    this.records.checkRepeat(name);
  }

  keyOf(): undefined {
    // A flow's function runs again in a replay, so it must have no effects of its own and needs no
    // key.
    return undefined;
  }

  undoKeysOf(scope: Scope, undoer: Undoer): UndoKeys | undefined {
    const { id } = this.setup;
    const { key, stepKey } = this.#keys.nextForUndo(scope, undoer);
    return id === undefined
      ? undefined
      : { key: `${id}:${key}`, ...(stepKey && { stepKey: `${id}:${stepKey}` }) };
  }

  /**
   * Whether a step is a wait that the engine performs. Rejects a wait that is not possible here.
   */
  #admitPause(scope: Scope): boolean {
    const { records, setup } = this;
    const { link } = scope.place;
    if (!link.shape?.pause) return false;
    try {
      checkPause(link, setup);
      if (!isEnginesWait(link, setup)) return false;
      if (records.sequencer.isPausing) throw twoWaits(link);
      records.checkTurn(link.name);
      return true;
    } catch (refusal) {
      abortAll(scope, refusal);
      throw refusal;
    }
  }

  /**
   * Lets the engine wait, and then records the result. The record also stores an abort that arrived
   * during the wait. Without that, the next step would look as if it had been interrupted, and
   * would run despite the abort.
   */
  async #pause(scope: Scope): Promise<Result> {
    const { link } = scope.place;
    let data: unknown;
    try {
      const answer = await this.records.sequencer.pause(async (key) => {
        if (isAborted(scope)) return null;
        try {
          return await this.setup.wait?.(key, { ms: 0, ...link.shape?.pause });
        } catch (thrown) {
          return this.suspension.begin(thrown);
        }
      });
      data = this.records.fit(() => dataOf(answer, link));
    } catch (thrown) {
      abortAll(scope, thrown);
      return failureOf(scope, thrown);
    }
    const perform: Perform = (inner) =>
      isAborted(inner)
        ? failureOf(inner, inner.cancellation?.reason)
        : intercept({ call: () => succeeded(data) }, inner.place.subject, inner);
    return (await this.#record(scope, link.name, perform)).result;
  }

  /**
   * Runs a step detached from the run, unless it is already recorded, and returns its recorded
   * result.
   */
  async #record(
    scope: Scope,
    name: string,
    perform: Perform,
    extra?: Ending,
  ): Promise<{ result: Result; ending?: Ending }> {
    const { records } = this;
    try {
      records.checkTurn(name);
      const undoers = undoersOf(scope.place.link);
      const key = this.#keys.next(scope);
      const step = { scope, name, key, undoers, perform, wasShielded: isShielded(scope) };
      const settle = expectIrreversible(scope);
      const ending = await records.next(scope, name, [key, undoers.length], async (isFresh) => {
        // A wait has no effect that a restart could have interrupted.
        const captured = await this.#perform(step, isFresh || !!scope.place.link.shape?.pause);
        return captured ? { ...captured, ...extra } : {};
      });
      if (ending.stepKey !== undefined) this.#keys.replace(scope, ending.stepKey);
      let due: Scope | undefined;
      const result = settle(ending.irreversibleStep, () => {
        const restored = records.fit(() => restore(scope, ending, undoers, this.setup.classes));
        ({ due } = restored);
        return restored.result;
      });
      if (ending.isFatal && result.status === 'failed') this.#fatal.add(result.error?.original);
      if (due?.held) await rollBack(due, result.status === 'failed' ? result : undefined);
      return { result, ending };
    } catch (thrown) {
      // The run was stopped or rejected. Even an irreversible step cannot delay that abort.
      abortAll(scope, thrown);
      return { result: failureOf(scope, thrown) };
    }
  }

  /**
   * Runs a step that has no record yet. Returns `undefined` if the caller's abort prevents it from
   * starting.
   */
  async #perform(step: RecordedStep, isFresh: boolean): Promise<Ending | undefined> {
    const { records } = this;
    const { id, classes } = this.setup;
    const { scope, name, key, undoers, perform } = step;
    const signal = step.wasShielded ? undefined : this.signal;
    if (signal?.aborted && (isFresh || !records.sequencer.hasReplayed)) return undefined;

    const inside = new Inside(scope, name, undoers, id && `${id}:${key}`, this.setup, () =>
      records.sequencer.goOn(),
    );
    const { work } = inside;
    // A step that may have been interrupted must finish. Otherwise its effect could never be known
    // or undone.
    const isSpared = !isFresh && (isAborted(scope) || signal?.aborted);
    const stopPassing = isSpared ? undefined : this.#passAborts(scope, signal, work.outside);
    const ending = await capture(work, undoers, classes, () => perform(work.scope)).finally(
      stopPassing,
    );
    if (inside.signal) throw inside.signal;
    const stepKey = undoers.some(({ policies }) => policies) && inside.operationKey;
    return {
      ...ending,
      ...(stepKey && { stepKey: stepKey.slice(`${id}:`.length) }),
      ...(inside.refusal && records.abortWith(inside.refusal)),
    };
  }

  /**
   * Forwards an abort to the step at once. A stop by the engine is not forwarded, because it must
   * not be recorded as a failure.
   */
  #passAborts(scope: Scope, signal: AbortSignal | undefined, to: Cancellation): () => void {
    const { cancellation, place } = scope;
    const stopCaller = onAbort(signal, () => {
      // A parallel irreversible step may have started in the meantime.
      if (place.link.needsShield || !isShielded(scope)) to.abort(reasonOf(signal as AbortSignal));
    });
    const stopRun = cancellation?.onAbort(() => {
      if (!this.records.sequencer.stopped) to.abort(cancellation.reason);
    });
    return () => (stopCaller(), stopRun?.());
  }
}

interface RecordedStep {
  readonly scope: Scope;
  readonly name: string;
  readonly key: string;
  readonly undoers: readonly Undoer[];
  readonly perform: Perform;
  /** Whether an earlier irreversible step shields this step from the caller's signal. */
  readonly wasShielded: boolean;
}
