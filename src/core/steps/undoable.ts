import { after } from '../../common/timing/task.js';
import { askHooks } from '../run/hooks.js';
import { invoke } from '../run/invoke.js';
import { childScope } from '../run/scope.js';
import type { Call, Halted, Hooks, Link, Result, Scope, Succeeded, Undoer } from '../run/types.js';
import { defer, rollBack, undosIn } from '../run/undo.js';
import { Cleanup } from './cleanup.js';
import { singleEffectOf } from './idempotent.js';
import { type Completion, Rollback } from './rollback.js';

/** Orders are whole numbers, so this offset moves an undo without passing another step's undo. */
const NUDGE = 2 ** -16;

/**
 * Calls a step with a context. Once the step has completed, registers its rollback and clean-up.
 */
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

/**
 * Call this before a wrapper calls `link`. It does nothing if `link` is also a wrapper, which may
 * still keep the step from starting.
 */
export function noteStart(link: Link, scope: Scope): void {
  if (scope.hooks && !link.built && !link.shape?.inner) askHooks(scope, tellOfStart);
}

const tellOfStart = (hooks: Hooks): unknown => hooks.onStart?.();

type NoteFailure = (scope: Scope, input: unknown) => void;

/**
 * Returns a function that registers the `evenIfFailed` undos of a failed attempt, if there are any.
 */
export function failureNoterOf(all: readonly Undoer[]): NoteFailure | undefined {
  const undoers = all.filter(({ policies }) => policies?.evenIfFailed);
  if (undoers.length === 0) return undefined;
  return (scope, input) => {
    for (const undoer of undoers)
      addUndo(scope, { undoer, result: undefined, input, hasFailed: true });
  };
}

/** For `evenIfFailed`: undoes an attempt that started and failed, before its error is reported. */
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

/** A step that halts has declined its work, so it has not completed and has nothing to undo. */
export function hasCompleted(result: Result): result is Succeeded | Halted {
  if (result.status === 'succeeded') return !result.isSkipped;
  return result.status === 'halted' && result.reason === 'complete';
}

/**
 * Registers a step's rollback or clean-up. Steps are undone in reverse order of their start. A
 * step's rollback runs before the undos of the steps inside it, and its clean-up runs after them.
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
