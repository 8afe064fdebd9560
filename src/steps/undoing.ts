import type { Callable } from '../options/check.js';
import { isHalt } from '../run/halt.js';
import { unbox } from '../run/mark.js';
import type { Call, Link } from '../run/plan.js';
import { Rollback } from '../run/rollback.js';
import { after } from '../timing/task.js';

/**
 * Notes how to undo a call once it has completed. `layer` is 0 for a call that holds no other step:
 * it is then undone in the order in which it began. Any other is undone before what it holds.
 */
export function undoing(call: Call, undo: Callable, layer: number): Call {
  return (subject, run, attempt) => {
    const began = run.whole.began ?? run.nextOrder();
    return after(run, call(subject, run, attempt), (result) => {
      // A step that halts has declined its work, and its value is not its own to undo.
      if (isHalt(result) && result.reason !== 'complete') return result;
      const value = isHalt(result) ? result.value : unbox(result);
      const order = layer === 0 ? began : run.nextOrder();
      const rollback = new Rollback(run, order, () => undo(value, subject), layer);
      if (run.effect) run.effect.add(rollback);
      else run.remember(rollback);
      return result;
    });
  };
}

/** How many wrappers and lists stand between a link and a user's function. */
export function layersOf({ shape, isPlain }: Link): number {
  return isPlain ? 0 : 1 + (shape?.inner ? layersOf(shape.inner) : 0);
}
