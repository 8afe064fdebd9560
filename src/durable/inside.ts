import { isThenable, type MaybeAsync } from '../common/timing/task.js';
import {
  abortAll,
  Detached,
  type Engine,
  mistakeFailure,
  type Purpose,
  type Result,
  type Scope,
  type Undoer,
  type UndoKeys,
} from '../core/extension.js';
import { originalError, type PipeUsageError } from '../index.js';
import { checkInside } from './lists.js';
import { checkPauseInside, type Waiting } from './waits.js';
import { digest, positionOf } from './places.js';

/** What an engine's own errors mean to the policies. */
export type EngineErrors = Pick<Engine, 'isFinal' | 'isSignal'>;

/** The engine's error for suspending the run, if `thrown` is such an error or wraps one. */
export function signalIn(thrown: unknown, errors: EngineErrors | undefined): Error | undefined {
  const original = originalError(thrown);
  return errors?.isSignal?.(original) ? (original as Error) : undefined;
}

export const isUndo = (purpose: Purpose): boolean =>
  purpose === 'rollback' || purpose === 'cleanup';

/** Replaces the journal inside one record, where everything runs as it would without a journal. */
export class Inside implements Engine {
  /** The record's work, detached from the run. Only the session can abort it. */
  readonly work: Detached;
  /**
   * Set if something inside this record could not be restored in a replay. The run then fails with
   * it.
   */
  refusal: PipeUsageError | undefined;
  /**
   * If the step is an operation, the key that its `execute` received, which differs from the
   * record's key.
   */
  operationKey: string | undefined;
  /**
   * Set if the engine suspended the run inside this record. The work later runs again, with the
   * same keys.
   */
  signal: Error | undefined;
  #undos = 0;

  constructor(
    step: Scope,
    private readonly name: string,
    private readonly undoers: readonly Undoer[],
    private readonly key: string | undefined,
    private readonly setup: Waiting & { readonly errors?: EngineErrors | undefined },
    private readonly afterRollback: () => void,
  ) {
    Object.assign(this, setup.errors);
    this.work = new Detached(step, this);
  }

  runStep(scope: Scope, perform: (scope: Scope) => MaybeAsync<Result>): MaybeAsync<Result> {
    try {
      if (scope !== this.work.scope) {
        checkInside(this.name, [scope.place.link], this.undoers);
        checkPauseInside(this.name, scope.place.link, this.setup);
      }
    } catch (refusal) {
      // Abort the run, so that no flow can catch the error and continue.
      abortAll(scope, (this.refusal ??= refusal as PipeUsageError), this.work.scope);
      return mistakeFailure(scope, refusal);
    }
    return perform(scope);
  }

  onThrown(scope: Scope, thrown: unknown): void {
    const signal = signalIn(thrown, this.setup.errors);
    if (!signal) return;
    this.signal ??= signal;
    abortAll(scope, thrown, this.work.scope);
  }

  /**
   * Calls `afterRollback` when an undo settles. The run may be waiting for the rollback of an
   * attempt that completed after its record was stored.
   */
  call(_scope: Scope, purpose: Purpose, action: () => unknown): unknown {
    if (this.signal && purpose === 'rollback') return undefined;
    const answer = action();
    if (!isUndo(purpose) || !isThenable(answer)) return answer;
    return Promise.resolve(answer).finally(this.afterRollback);
  }

  undoKeysOf(scope: Scope, { kind }: Undoer): UndoKeys | undefined {
    const stepKey = (scope.run === this.work.scope.run && this.operationKey) || this.keyOf(scope);
    return stepKey === undefined
      ? undefined
      : { key: `${stepKey}-${digest(kind, this.#undos++)}`, stepKey };
  }

  keyOf(scope: Scope): string | undefined {
    const { run } = this.work.scope;
    if (!this.key || scope.run === run) return this.key;
    const key = `${this.key}-${digest(positionOf(scope, this.work.scope))}`;
    if (scope.run.plan.isQuiet && scope.run.holder?.run === run) this.operationKey = key;
    return key;
  }
}
