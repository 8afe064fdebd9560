import type { PipeError } from '../errors/pipe-error.js';
import type { Task } from '../timing/task.js';
import { setAside } from './asides.js';
import type { Run, Undo } from './run.js';

/** Notes how to undo the current step, which has completed. */
export function remember(run: Run, action: () => unknown): void {
  (run.undos ??= []).push({ run, method: run.link.name, subject: run.subject, action });
}

/**
 * Undoes a run's completed steps in reverse, but for the first `kept`. What a rollback throws
 * stops none of the others: it joins `error`, the reason for all this, and is reported later.
 */
export function* rollBack(run: Run, error?: PipeError, kept = 0): Task {
  const { undos = [] } = run;
  while (undos.length > kept) {
    const undo = undos.pop() as Undo;
    try {
      yield undo.action();
    } catch (thrown) {
      (error?.rollbackErrors as unknown[] | undefined)?.push(thrown);
      setAside(undo.run, undo.run.wrap(thrown, undo));
    }
  }
}
