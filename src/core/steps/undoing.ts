import { isHalt } from '../run/halt.js';
import { markOf, unbox } from '../run/mark.js';
import type { Call, Link } from '../run/plan.js';
import { Rollback, type Undoer } from '../run/rollback.js';
import type { Run } from '../run/run.js';
import { andThen } from '../timing/sequel.js';

/** Notes how to undo a call once it has completed. */
export function undoing(call: Call, undoer: Undoer): Call {
  return (subject, run, attempt) => {
    const began = beginning(run);
    return andThen(run, call(subject, run, attempt), (result) => {
      // A step that halts has declined its work, and its value is not its own to undo.
      if (!markOf(result)) noteCompleted(run, began, undoer, result, subject);
      else if (!isHalt(result)) noteCompleted(run, began, undoer, unbox(result), subject);
      else if (result.reason === 'complete')
        noteCompleted(run, began, undoer, result.value, subject);
      return result;
    });
  };
}

/** The place in the order of undoing of a step that begins now. */
export const beginning = (run: Run): number => run.whole.began ?? run.nextOrder();

/**
 * A call that holds no other step has layer 0, and is undone in the order in which it `began`. Any
 * other is undone before what it holds.
 */
export function noteCompleted(
  run: Run,
  began: number,
  undoer: Undoer,
  result: unknown,
  input: unknown,
): void {
  const order = undoer.layer === 0 ? began : run.nextOrder();
  const rollback = new Rollback(run, order, undoer, result, input);
  if (run.effect) run.effect.add(rollback);
  else run.remember(rollback);
}

/** How many wrappers and lists stand between a link and a user's function. */
export function layersOf({ shape, isPlain }: Link): number {
  return isPlain ? 0 : 1 + (shape?.inner ? layersOf(shape.inner) : 0);
}
