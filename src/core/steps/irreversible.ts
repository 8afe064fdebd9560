import { TimeoutError } from '../../common/errors/policy-errors.js';
import { isA } from '../../common/errors/thrown.js';
import { Cancellation } from '../../common/timing/cancellation.js';
import { after } from '../../common/timing/task.js';
import { childScope } from '../run/scope.js';
import type { Call, Failure, Link, Result, Scope } from '../run/types.js';
import { forget } from '../run/undo.js';
import type { StepOptions } from '../types/step-options.js';
import { type StepUndo, stepUndosIn } from './rollback.js';
import { commitmentsFrom, raiseShield } from './shield.js';

/** Whether a step has the option, in any of its wrappers. */
export function isIrreversible({ shape, built, needsShield }: Link): boolean {
  if (!needsShield) return false;
  const inner = shape?.inner ?? built?.();
  return (
    !!(shape?.policies as StepOptions | undefined)?.irreversible ||
    (!!inner && isIrreversible(inner))
  );
}

/** `repeat` wraps the attempts in the step's own retry, which goes on after a timeout too. */
export function asIrreversible(attempt: Call, repeat: (attempt: Call) => Call): Call {
  return (subject, scope, firstAttempt) => {
    const point = new PointOfNoReturn(scope);
    let hasTimedOut = false;
    const shielded: Call = (_subject, work, count) => {
      point.approach();
      // Not even the failure of a step beside it signals this step.
      const result = attempt(subject, childScope(work, new Cancellation()), count);
      return after(scope.run, result, (end) => {
        if (end.status !== 'failed') return end;
        hasTimedOut ||= end.kind === 'error' && isA(end.error?.original, TimeoutError);
        if (!hasTimedOut) point.retreat();
        return end;
      });
    };
    return after(scope.run, repeat(shielded)(subject, scope, firstAttempt), (result) => {
      if (result.status === 'failed' ? hasTimedOut : hasHappened(result)) point.pass(result);
      else point.retreat();
      return result;
    });
  };
}

/** A step that was skipped has not done its work, and a step that halts has declined it. */
function hasHappened(result: Exclude<Result, Failure>): boolean {
  return result.status === 'succeeded' ? !result.isSkipped : result.reason === 'complete';
}

/** The irreversible step of a scope, as its list or flow sees it. */
export class PointOfNoReturn {
  /** The rollbacks of all that had completed when the step first started. */
  readonly #before: StepUndo[];
  #lowerShield: (() => void) | undefined;

  constructor(private readonly scope: Scope) {
    this.#before = rollbacksIn(scope.run.body as Scope);
  }

  /** An attempt starts. */
  approach(): void {
    this.#lowerShield ??= raiseShield(this.scope.run);
  }

  /** The step has not happened, so all goes on as without the option. */
  retreat(): void {
    this.#lowerShield?.();
    this.#lowerShield = undefined;
  }

  /** The step has happened. If it has failed, nobody knows, and a flow may find out and decide. */
  pass(result: Result): void {
    const { run } = this.scope;
    const mayBeCaught = run.plan.links.length === 0 && !run.original;
    if (result.status === 'failed' && mayBeCaught)
      result.audience.onUncaught = () => this.#commit();
    else this.#commit();
  }

  #commit(): void {
    const { scope } = this;
    for (const undo of [...this.#before, ...rollbacksIn(scope)]) {
      undo.commit();
      if (undo.isOver) forget(undo.scope, undo);
    }
    for (const commitment of commitmentsFrom(scope)) commitment.step = scope.place.link.name;
  }
}

function rollbacksIn(scope: Scope): StepUndo[] {
  return stepUndosIn(scope).filter(({ undoer }) => undoer.kind === 'rollback');
}
