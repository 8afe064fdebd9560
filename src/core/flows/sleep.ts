import { aDuration, checkValue, isFunction, type Rule } from '../../common/check.js';
import { Cancellation } from '../../common/timing/cancellation.js';
import { delay } from '../../common/timing/delay.js';
import type { Pause } from '../run/types.js';
import type { Flow } from '../types/flow.js';
import type { StepContext } from '../types/step-options.js';
import { shapeOfWork } from './step.js';

export const aFlow: Rule = [
  'the second argument of a flow',
  (value) => isFunction((value as Partial<Flow> | undefined)?.step),
];

/** Starts a step that only waits. `work` does the waiting, unless the run's engine does. */
export function startPause<Value>(
  run: Flow,
  name: string,
  pause: Pause,
  work: (context: StepContext) => Promise<Value>,
): Promise<Value> {
  return run.step(name, Object.assign(work, { [shapeOfWork]: { pause } }) as never);
}

/**
 * Pauses a flow. The pause is a step named `sleep`. On a journal whose engine can wait, it survives
 * a restart.
 *
 * @param run - The flow's second argument.
 * @param milliseconds - How long to pause. It can be as long as months.
 * @returns A promise that resolves after the pause, and rejects if the run is aborted.
 * @throws {@link PipeUsageError} if `run` is not a flow's second argument, or the time is invalid.
 * @see docs/undoing.md
 */
export function sleep(run: Flow, milliseconds: number): Promise<void> {
  checkValue('The first argument of sleep()', run, aFlow);
  checkValue('The duration of sleep()', milliseconds, aDuration);
  return startPause(run, 'sleep', { ms: milliseconds }, async ({ signal }) => {
    const cancellation = Cancellation.of(signal) as Cancellation;
    await delay(milliseconds, cancellation);
    cancellation.follow(undefined);
    cancellation.throwIfAborted();
  });
}
