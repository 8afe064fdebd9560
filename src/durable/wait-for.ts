import { aDuration, checkOptions, checkValue } from '../common/check.js';
import { aFlow, startPause } from '../core/extension.js';
import type { Flow } from '../index.js';
import { aName } from './journal.js';
import { noEvents } from './waits.js';

interface WaitOptions {
  /** How many milliseconds to wait at most. Engines differ in their defaults, so there is none. */
  readonly timeout: number;
}

/**
 * Pauses a flow on a journal until its engine delivers an event. Gives the event's data, or
 * `undefined` at the timeout. It is a step that has the event's name.
 *
 * @example
 * const decision = await waitFor(run, 'decision', { timeout: 30 * DAYS });
 */
export function waitFor(run: Flow, event: string, options: WaitOptions): Promise<unknown> {
  checkValue('The first argument of waitFor()', run, aFlow);
  checkValue('The event of waitFor()', event, aName);
  checkValue(
    'The option "timeout" of waitFor()',
    (options as Partial<WaitOptions> | undefined)?.timeout,
    aDuration,
  );
  checkOptions<WaitOptions>('waitFor()', options, { timeout: aDuration });
  return startPause(run, event, { ms: options.timeout, event }, () =>
    Promise.reject(noEvents(event)),
  );
}
