import { isThenable, type MaybeAsync } from '../common/timing/task.js';
import {
  detachedScope,
  type Engine,
  mistakeFailure,
  type Purpose,
  type Result,
  type Scope,
  type Undoer,
} from '../core/extension.js';
import type { PipeUsageError } from '../index.js';
import { checkInside } from './lists.js';
import { digest, positionOf } from './places.js';

/** What an engine's own errors mean to the policies. */
export type EngineErrors = Pick<Engine, 'isFinal' | 'isSignal'>;

/** Stands for the journal inside one record, where all runs as it would without a journal. */
export class Inside implements Engine {
  /** Where the record's work is done, apart from the run. Nothing aborts it unless the session does. */
  readonly scope: Scope;
  /** Why the run is refused, if something in here could not be restored. */
  refusal: PipeUsageError | undefined;

  constructor(
    step: Scope,
    private readonly name: string,
    private readonly undoers: readonly Undoer[],
    private readonly key: string | undefined,
    errors: EngineErrors | undefined,
    private readonly afterRollback: () => void,
  ) {
    Object.assign(this, errors);
    this.scope = detachedScope(step, this);
  }

  runStep(scope: Scope, perform: (scope: Scope) => MaybeAsync<Result>): MaybeAsync<Result> {
    try {
      if (scope !== this.scope) checkInside(this.name, [scope.place.link], this.undoers);
    } catch (refusal) {
      // As an abort, which no flow can catch and go on after.
      this.scope.cancellation?.abort((this.refusal ??= refusal as PipeUsageError));
      return mistakeFailure(scope, refusal);
    }
    return perform(scope);
  }

  /** The run may be waiting for the rollback of an attempt that completed after its record was made. */
  call(_scope: Scope, purpose: Purpose, action: () => unknown): unknown {
    const answer = action();
    if (purpose !== 'rollback' || !isThenable(answer)) return answer;
    return Promise.resolve(answer).finally(this.afterRollback);
  }

  keyOf(scope: Scope): string | undefined {
    const isOwn = scope.run === this.scope.run;
    return this.key && (isOwn ? this.key : `${this.key}-${digest(positionOf(scope, this.scope))}`);
  }
}
