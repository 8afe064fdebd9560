import { aDuration, checkOptions, checkValue } from '../common/check.js';
import { aFlow, startPause } from '../core/extension.js';
import type { Flow } from '../index.js';
import { aName } from './journal.js';
import { noEvents } from './waits.js';

interface WaitOptions {
  /**
   * The longest time to wait, in milliseconds. It is required, because engines have different
   * defaults.
   */
  readonly timeout: number;
}

/**
 * Pauses a flow until the journal's engine delivers an event. The wait survives a restart, and is a
 * step named after the event.
 *
 * @param run - The flow's second argument.
 * @param event - The name of the event.
 * @param options - The time limit.
 * @returns A promise of the event's data, or of `undefined` if the time runs out.
 * @throws {@link PipeUsageError} if the run has no journal whose engine delivers events, or if an
 * argument is invalid.
 * @example
 * import { memoryJournal } from 'service-pipe/testing';
 *
 * const approve = flow((_expense: string, run) => waitFor(run, 'decision', { timeout: 60_000 }));
 * const journal = memoryJournal({ events: { decision: ['approved'] } });
 *
 * await pipeline([approve]).run('piano', { journal }); // → 'approved'
 * @see docs/durable.md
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
