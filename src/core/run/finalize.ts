import { detach, drive, type MaybeAsync, type Task } from '../../common/timing/task.js';
import type { Finalizer, Run } from './types.js';

/** Has something done when a run ends, or now if it has ended. */
export function atEnd(run: Run, finalizer: Finalizer): void {
  if (run.finalizers === 'ended') detach(finalizer.perform(false));
  else run.finalizers = (run.finalizers ?? new Set<Finalizer>()).add(finalizer);
}

/** Takes back a finalizer that is no longer needed. */
export function dropFinalizer({ finalizers }: Run, finalizer: Finalizer): void {
  if (finalizers !== 'ended') finalizers?.delete(finalizer);
}

/** Ends a run. If the run `hasFailed`, it has been undone by now, unless that was postponed. */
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
