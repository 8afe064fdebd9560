import { after } from '../../common/timing/task.js';
import { askHooks } from '../run/hooks.js';
import { invoke } from '../run/invoke.js';
import { childScope } from '../run/scope.js';
import type { Call, Halted, Hooks, Link, Result, Scope, Succeeded, Undoer } from '../run/types.js';
import { defer, rollBack, undosIn } from '../run/undo.js';
import { Cleanup } from './cleanup.js';
import { singleEffectOf } from './idempotent.js';
import { type Completion, Rollback } from './rollback.js';

/** Orders are whole numbers, and this moves an undo without passing that of another step. */
const NUDGE = 2 ** -16;

/** Calls a step with a context. Once the step has completed, notes its rollback and its clean-up. */
export function withUndoers(work: Link, undoers: readonly Undoer[]): Call {
  return (input, scope, attempt = 1) => {
    const link = scope.place.replaceWork?.(work) ?? work;
    const note = (result: Result): Result => {
      if (hasCompleted(result))
        for (const undoer of undoers) addUndo(scope, { undoer, result: result.value, input });
      return result;
    };
    noteStart(link, scope);
    return link.applyWithContext
      ? invoke(scope, () => link.applyWithContext?.(input, scope, attempt), note)
      : after(scope.run, link.call(input, scope, attempt), note);
  };
}

/** Call this before a wrapper calls `link`. If that is a wrapper too, it may yet keep the step from starting. */
export function noteStart(link: Link, scope: Scope): void {
  if (scope.hooks && !link.built && !link.shape?.inner) askHooks(scope, tellOfStart);
}

const tellOfStart = (hooks: Hooks): unknown => hooks.onStart?.();

type NoteFailure = (scope: Scope, input: unknown) => void;

/** Gives a function that notes the undos of an attempt that has failed, if any has `evenIfFailed`. */
export function failureNoterOf(all: readonly Undoer[]): NoteFailure | undefined {
  const undoers = all.filter(({ policies }) => policies?.evenIfFailed);
  if (undoers.length === 0) return undefined;
  return (scope, input) => {
    for (const undoer of undoers)
      addUndo(scope, { undoer, result: undefined, input, hasFailed: true });
  };
}

/** For `evenIfFailed`: an attempt that has begun and fails is undone before anyone hears of its error. */
export function withUndoOfFailure(call: Call, noteFailure: NoteFailure): Call {
  return (input, scope, attempt) => {
    let hasBegun = false;
    const hooks = { outer: scope.hooks, onStart: () => void (hasBegun = true) };
    const work = childScope(scope, scope.cancellation, hooks);
    return after(scope.run, call(input, work, attempt), (result) => {
      if (result.status !== 'failed' || !hasBegun) return result;
      noteFailure(work, input);
      // The attempts at an idempotent step are undone together, if the last of them fails.
      return singleEffectOf(scope)
        ? result
        : after(scope.run, rollBack(work, result), () => result);
    });
  };
}

/** A step that halts has declined its work, and its value is not its own to undo. */
export function hasCompleted(result: Result): result is Succeeded | Halted {
  if (result.status === 'succeeded') return !result.isSkipped;
  return result.status === 'halted' && result.reason === 'complete';
}

/**
 * A step is undone in the order in which it started. Its rollback comes before the undos of the steps
 * inside it, and its clean-up after them.
 */
export function addUndo(scope: Scope, completion: Completion): void {
  const { undoer } = completion;
  const effect = singleEffectOf(scope);
  if (undoer.kind === 'cleanup') {
    const order =
      (effect?.firstStartOf(scope, undoer) ?? scope.place.order) - NUDGE * (undoer.layer + 1);
    new Cleanup(scope, order, completion).schedule(!!effect?.isInFailedList(scope));
    return;
  }
  const latestInside = scope.held && undosIn(scope)[0]?.order;
  const order = Math.max(scope.place.order, (latestInside ?? 0) + NUDGE);
  const rollback = new Rollback(scope, order, completion);
  if (effect) effect.add(rollback);
  else defer(scope, rollback);
}
