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

/** The error by which the engine puts the run off, if `thrown` is that or wraps that. */
export function signalIn(thrown: unknown, errors: EngineErrors | undefined): Error | undefined {
  const original = originalError(thrown);
  return errors?.isSignal?.(original) ? (original as Error) : undefined;
}

export const isUndo = (purpose: Purpose): boolean =>
  purpose === 'rollback' || purpose === 'cleanup';

/** Stands for the journal inside one record, where all runs as it would without a journal. */
export class Inside implements Engine {
  /** The record's work, apart from the run. Nothing aborts it unless the session does. */
  readonly work: Detached;
  /** Why the run is refused, if something in here could not be restored. */
  refusal: PipeUsageError | undefined;
  /** If the step is an operation, the key that its `execute` was given, which is not the record's. */
  operationKey: string | undefined;
  /** Set if the engine has put the run off in here. The record is then made anew, with the same keys. */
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
      // As an abort, which no flow can catch and go on after.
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

  /** The run may be waiting for the rollback of an attempt that completed after its record was made. */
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
