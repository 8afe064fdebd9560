// A clean-up is registered in two places. It is among the undos of its step's scope, so that it
// runs in order when that scope is undone. It is also among the finalizers of its list, for every
// other way in which the list can end.
import { after, detach, type Task } from '../../common/timing/task.js';
import { atEnd, dropFinalizer } from '../run/finalize.js';
import { whileUndoing } from '../run/hooks.js';
import type { Failure, Finalizer, Scope } from '../run/types.js';
import { defer, forget } from '../run/undo.js';
import { Rollback, stepUndosIn } from './rollback.js';

/** The `cleanup` of one attempt at a step. */
export class Cleanup extends Rollback {
  /** The run at whose end the clean-up is due. */
  #run = this.scope.run.original ?? this.scope.run;
  readonly #finalizer: Finalizer = {
    order: this.order,
    perform: (hasFailed) => this.#onEnd(hasFailed),
  };

  /** If `isDue`, the clean-up's list has already been abandoned, so the clean-up runs now. */
  schedule(isDue: boolean): void {
    defer(this.scope, this);
    if (isDue) detach(this.#onEnd(false));
    else if (!this.isOver) atEnd(this.#run, this.#finalizer);
  }

  override perform(cause: Failure | undefined): unknown {
    return after({ isAsync: false }, super.perform(cause), () => this.#leave());
  }

  override withdraw(): void {
    super.withdraw();
    this.#leave();
  }

  #onEnd(hasFailed: boolean): unknown {
    // If a failed list has not been undone yet, the clean-up waits for its turn among the
    // rollbacks.
    const outer = hasFailed && this.pending && this.#run.holder?.run;
    if (!outer) return whileUndoing(this.scope, this.perform(undefined));
    atEnd((this.#run = outer), this.#finalizer);
    return undefined;
  }

  /** Removes the clean-up from both places, so that a long run keeps no reference to it. */
  #leave(): void {
    forget(this.scope, this);
    dropFinalizer(this.#run, this.#finalizer);
  }
}

/** Performs the clean-ups that are left in a scope, or only those that pass a test. */
export function* performCleanups(scope: Scope, test?: (step: Scope) => boolean): Task {
  for (const undo of scope.held ? stepUndosIn(scope) : []) {
    if (undo.undoer.kind === 'cleanup' && test?.(undo.scope) !== false)
      yield whileUndoing(scope, undo.perform(undefined));
  }
}
