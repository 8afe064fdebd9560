import { detach, drive, type MaybeAsync, type Task } from '../../common/timing/task.js';
import type { Finalizer, Run } from './types.js';

/** Registers a finalizer for the end of a run. If the run has already ended, performs it now. */
export function atEnd(run: Run, finalizer: Finalizer): void {
  if (run.finalizers === 'ended') detach(finalizer.perform(false));
  else run.finalizers = (run.finalizers ?? new Set<Finalizer>()).add(finalizer);
}

/** Removes a finalizer that is no longer needed. */
export function dropFinalizer({ finalizers }: Run, finalizer: Finalizer): void {
  if (finalizers !== 'ended') finalizers?.delete(finalizer);
}

/**
 * Ends a run and performs its finalizers. A run that `hasFailed` has been rolled back by now,
 * unless the rollback was postponed.
 */
export function finalize(run: Run, hasFailed: boolean): MaybeAsync<void> {
  const { finalizers } = run;
  run.finalizers = 'ended';
  return typeof finalizers === 'object'
    ? drive(run, performAll([...finalizers], hasFailed))
    : undefined;
}

function* performAll(finalizers: Finalizer[], hasFailed: boolean): Task {
  for (const finalizer of finalizers.sort((a, b) => b.order - a.order))
    yield finalizer.perform(hasFailed);
}
