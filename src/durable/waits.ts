// Decides which waits the engine performs, and which a journal must reject.
import { describe } from '../common/errors/describe.js';
import type { Link } from '../core/extension.js';
import { PipeUsageError } from '../index.js';
import type { Wait } from './format.js';

/** What an engine offers for waiting. */
export interface Waiting {
  readonly wait?: Wait | undefined;
  /** True if its `wait` can only let time pass. */
  readonly lacksEvents?: boolean;
}

export const isEnginesWait = ({ shape }: Link, { wait }: Waiting): boolean =>
  !!wait && !!shape?.pause;

export function checkPause({ shape }: Link, { wait, lacksEvents }: Waiting): void {
  const event = shape?.pause?.event;
  if (event !== undefined && (!wait || lacksEvents)) throw noEvents(event);
}

/** An engine cannot wait inside one of its own steps. */
export function checkPauseInside(record: string, link: Link, waiting: Waiting): void {
  checkPause(link, waiting);
  if (!isEnginesWait(link, waiting)) return;
  throw new PipeUsageError(
    `A journal stores ${JSON.stringify(record)} as one record, as it does every step of a flow, every operation and ` +
      `anything with a timeout. So the wait ${JSON.stringify(link.name)} inside it could not survive a restart. Wait ` +
      'directly in a flow that has no timeout, and put the timeouts on its steps.',
  );
}

export function noEvents(event: string): PipeUsageError {
  return new PipeUsageError(
    `waitFor(${JSON.stringify(event)}) needs a journal whose engine delivers events: dbosJournal(), ` +
      'openWorkflowJournal(), memoryJournal(), or journal() with "wait". On BullMQ, poll with sleep().',
  );
}

export function twoWaits({ name }: Link): PipeUsageError {
  return new PipeUsageError(
    `The wait ${JSON.stringify(name)} was started beside another wait, and a run on a journal can have only ` +
      'one at a time. For an event or a deadline, whichever comes first, use one waitFor() with a timeout.',
  );
}

/** Extracts the event's data from the engine's answer. A sleep ignores the answer. */
export function dataOf(answer: unknown, { shape }: Link): unknown {
  if (answer === null || shape?.pause?.event === undefined) return undefined;
  if (typeof answer === 'object' && 'data' in answer) return answer.data;
  throw new PipeUsageError(
    `A journal's wait() must return { data } or null; got ${describe(answer)}.`,
  );
}
