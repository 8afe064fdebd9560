import { after } from '../../common/timing/task.js';
import { invoke } from '../run/invoke.js';
import type { Call, Halted, Link, Result, Scope, Succeeded, Undoer } from '../run/types.js';
import { defer, undosIn } from '../run/undo.js';
import { singleEffectOf } from './idempotent.js';
import { Rollback } from './rollback.js';

/** Calls a step with a context, and notes how to undo the step once it has completed. */
export function withRollback(link: Link, undoer: Undoer): Call {
  return (subject, scope, attempt = 1) => {
    const note = (result: Result): Result => {
      if (hasCompleted(result)) addRollback(scope, undoer, result.value, subject);
      return result;
    };
    return link.applyWithContext
      ? invoke(scope, () => link.applyWithContext?.(subject, scope, attempt), note)
      : after(scope.run, link.call(subject, scope, attempt), note);
  };
}

/** A step that halts has declined its work, and its value is not its own to undo. */
function hasCompleted(result: Result): result is Succeeded | Halted {
  if (result.status === 'succeeded') return !result.isSkipped;
  return result.status === 'halted' && result.reason === 'complete';
}

/** A step is undone in the order in which it started, but always before the steps inside it. */
export function addRollback(scope: Scope, undoer: Undoer, result: unknown, input: unknown): void {
  const latestInside = scope.held && undosIn(scope)[0]?.order;
  const order = latestInside === undefined ? scope.place.order : justAfter(latestInside);
  const rollback = new Rollback(scope, order, undoer, result, input);
  const effect = singleEffectOf(scope);
  if (effect) effect.add(rollback);
  else defer(scope, rollback);
}

/** Stays below the next whole number, which may be the order of a step that started later. */
function justAfter(order: number): number {
  return order + 2 ** -16;
}

/** How many wrappers and lists stand between a link and a user's function. */
export function layersOf(link: Link): number {
  return link.apply ? 0 : 1 + (link.shape?.inner ? layersOf(link.shape.inner) : 0);
}
