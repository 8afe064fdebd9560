// A clean-up waits in two places. It is among the undos of its step's scope, so that it takes its turn
// when that is undone. And it is among the finalizers of its list, for any other ending.
import { after, detach, type Task } from '../../common/timing/task.js';
import { atEnd } from '../run/finalize.js';
import { whileUndoing } from '../run/hooks.js';
import type { Finalizer, Run, Scope } from '../run/types.js';
import { defer, forget } from '../run/undo.js';
import { type Rollback, stepUndosIn } from './rollback.js';

/** With `isDue`, the clean-up's list has been given up already. */
export function addCleanup(cleanup: Rollback, isDue: boolean): void {
  const { scope } = cleanup;
  let run = scope.run.original ?? scope.run;
  const finalizer: Finalizer = {
    order: cleanup.order,
    perform(hasFailed) {
      // If a failed list has not been undone yet, the clean-up keeps its turn among the rollbacks.
      const outer: Run | undefined = hasFailed && cleanup.pending ? run.holder?.run : undefined;
      if (outer) {
        atEnd((run = outer), finalizer);
        return;
      }
      const cleaning = after(run, cleanup.perform(undefined), () => forget(scope, cleanup));
      return whileUndoing(scope, cleaning);
    },
  };
  defer(scope, cleanup);
  if (isDue) detach(finalizer.perform(false));
  else atEnd(run, finalizer);
}

/** Performs the clean-ups that are left in a scope, or only those that pass a test. */
export function* performCleanups(scope: Scope, test?: (step: Scope) => boolean): Task {
  for (const undo of scope.held ? stepUndosIn(scope) : []) {
    if (undo.undoer.kind === 'cleanup' && test?.(undo.scope) !== false)
      yield whileUndoing(scope, undo.perform(undefined));
  }
}
