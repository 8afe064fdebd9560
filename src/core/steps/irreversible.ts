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

/** A step cannot be both irreversible and undone, in whichever wrappers the two options stand. */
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

/** `repeat` wraps the attempts in the step's own retry, which goes on after a timeout too. */
export function asIrreversible(attempt: Call, repeat: (attempt: Call) => Call): Call {
  return (subject, scope, firstAttempt) => {
    const point = new PointOfNoReturn(scope);
    // Not even the failure of a step beside it signals this step.
    const own = new Cancellation();
    let hasTimedOut = false;

    // The only timeout that gets through the shield is that of another wrapper of this same step.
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

/** The irreversible step of a scope, as its list or flow sees it. */
export class PointOfNoReturn {
  /** The rollbacks of all that had completed when the step first started. */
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

  /** An attempt starts. */
  approach(): void {
    this.#lowerShield ??= raiseShield(this.scope);
  }

  /** The step has not happened, so all goes on as without the option. */
  retreat(): void {
    const lower = this.#lowerShield;
    this.#lowerShield = undefined;
    lower?.();
  }

  /** The step has happened. If it has failed, nobody knows, and a flow may find out and decide. */
  pass(result: Result): void {
    const { run } = this.scope;
    const mayBeCaught = run.plan.links.length === 0 && !run.original;
    if (result.status === 'failed' && mayBeCaught) result.audience.onUncaught = () => this.commit();
    else this.commit();
  }

  /** Gives up the undoing of the step, and of all that came before it. */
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

/** Work that has not ended is undone as a whole or not at all, as it may yet fail or be tried again. */
function isRunningBeside(other: Scope, step: Scope): boolean {
  const innermost = findAncestor(other, ({ hooks }) => hooks?.isRunning)?.hooks;
  return !!innermost && !findAncestor(step, ({ hooks }) => hooks === innermost);
}
