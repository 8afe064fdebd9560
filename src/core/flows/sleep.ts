import { aDuration, checkValue, isFunction } from '../../common/check.js';
import { badValue } from '../../common/errors/usage-error.js';
import { Cancellation } from '../../common/timing/cancellation.js';
import { delay } from '../../common/timing/delay.js';
import type { Flow } from '../types/flow.js';

/**
 * Pauses a flow, for milliseconds or for months. It is a step named `sleep`, and rejects at an abort.
 *
 * @example
 * while (!(await run.step('poll', () => jobs.isDone(id)))) await sleep(run, 5000);
 */
export function sleep(run: Flow, milliseconds: number): Promise<void> {
  if (!isFunction((run as Partial<Flow> | undefined)?.step))
    throw badValue('The first argument of sleep()', 'the second argument of a flow', run);
  checkValue('The time of sleep()', milliseconds, aDuration);
  return run.step('sleep', async ({ signal }) => {
    const cancellation = Cancellation.of(signal) as Cancellation;
    await delay(milliseconds, cancellation);
    cancellation.follow(undefined);
    cancellation.throwIfAborted();
  });
}
