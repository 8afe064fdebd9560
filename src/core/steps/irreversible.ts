import { TimeoutError } from '../../common/errors/policy-errors.js';
import { isA } from '../../common/errors/thrown.js';
import { PipeUsageError } from '../../common/errors/usage-error.js';
import { Cancellation } from '../../common/timing/cancellation.js';
import { after } from '../../common/timing/task.js';
import { markIrreversible } from '../run/commitment.js';
import { abortFailure } from '../run/failure.js';
import { childScope, findAncestor, isAborted } from '../run/scope.js';
import type { Call, Link, Result, Scope } from '../run/types.js';
import { forget } from '../run/undo.js';
import type { StepOptions } from '../types/step-options.js';
import { type StepUndo, stepUndosIn } from './rollback.js';
import { raiseShield } from './shield.js';
import { hasCompleted } from './undoable.js';

/** Whether a step has the option, in any of its wrappers. A lazy step counts once it is built. */
export function isIrreversible(link: Link): boolean {
  return !!link.needsShield && hasOption(link, 'irreversible');
}

/** Throws if a step is both irreversible and has a rollback, even in different wrappers. */
export function refuseRollback(link: Link): void {
  if (isIrreversible(link) && hasOption(link, 'rollback'))
    throw new PipeUsageError(
      `${JSON.stringify(link.name)} is "irreversible", and so cannot have a "rollback".`,
    );
}

function hasOption({ shape, built, isBuilt }: Link, option: keyof StepOptions): boolean {
  if ((shape?.policies as StepOptions | undefined)?.[option]) return true;
  const inner = isBuilt ? built?.() : shape?.inner;
  return !!inner && hasOption(inner, option);
}

/** `repeat` applies the step's own retry, which also continues after a timeout. */
export function asIrreversible(attempt: Call, repeat: (attempt: Call) => Call): Call {
  return (subject, scope, firstAttempt) => {
    const point = new PointOfNoReturn(scope);
    // The step has its own cancellation, so that not even a parallel step's failure aborts it.
    const own = new Cancellation();
    let hasTimedOut = false;

    // Only a timeout on another wrapper of this same step gets through the shield.
    const stopListening = scope.cancellation?.onAbort(() => {
      const reason = scope.cancellation?.reason;
      if (!point.isShielded || !isA(reason, TimeoutError)) return;
      hasTimedOut = true;
      point.commit();
      own.abort(reason);
    });

    const shielded: Call = (_subject, work, count) => {
      if (isAborted(work)) return abortFailure(work);
      point.approach();
      return after(scope.run, attempt(subject, childScope(work, own), count), (result) => {
        if (result.status !== 'failed') return result;
        hasTimedOut ||= result.kind === 'error' && isA(result.error?.original, TimeoutError);
        if (!hasTimedOut) point.retreat();
        return result;
      });
    };
    return after(scope.run, repeat(shielded)(subject, scope, firstAttempt), (result) => {
      stopListening?.();
      if (hasTimedOut || hasCompleted(result)) point.pass(result);
      else point.retreat();
      return result;
    });
  };
}

/** Applies the effects of an irreversible step to its list or flow. */
export class PointOfNoReturn {
  /** The rollbacks of everything that had completed when the step first started. */
  readonly #before: StepUndo[];
  #lowerShield: (() => void) | undefined;

  constructor(private readonly scope: Scope) {
    this.#before = rollbacksIn(scope.run.body as Scope).filter(
      (undo) => !isRunningBeside(undo.scope, scope),
    );
  }

  get isShielded(): boolean {
    return !!this.#lowerShield;
  }

  /** Raises the shield, because an attempt is starting. */
  approach(): void {
    this.#lowerShield ??= raiseShield(this.scope);
  }

  /**
   * Lowers the shield. The step has not happened, so the run continues as if it were reversible.
   */
  retreat(): void {
    const lower = this.#lowerShield;
    this.#lowerShield = undefined;
    lower?.();
  }

  /**
   * The step has happened, or may have. If it failed inside a flow, the flow can catch the error
   * and find out, so the commit happens only if the error is not caught.
   */
  pass(result: Result): void {
    const { run } = this.scope;
    const mayBeCaught = run.plan.links.length === 0 && !run.original;
    if (result.status === 'failed' && mayBeCaught) result.audience.onUncaught = () => this.commit();
    else this.commit();
  }

  /** Drops the rollbacks of the step and of everything that came before it. */
  commit(): void {
    const { scope } = this;
    for (const undo of [...this.#before, ...rollbacksIn(scope)]) {
      undo.commit();
      if (undo.isOver) forget(undo.scope, undo);
    }
    markIrreversible(scope, scope.place.link.name);
  }
}

function rollbacksIn(scope: Scope): StepUndo[] {
  return stepUndosIn(scope).filter(({ undoer }) => undoer.kind === 'rollback');
}

/**
 * Whether `other` is in parallel work that is still running. Such work keeps all its rollbacks,
 * because it may still fail or be retried.
 */
function isRunningBeside(other: Scope, step: Scope): boolean {
  const innermost = findAncestor(other, ({ hooks }) => hooks?.isRunning)?.hooks;
  return !!innermost && !findAncestor(step, ({ hooks }) => hooks === innermost);
}
