// A QueueEvents hears nothing from before its first read, which comes some time after it is
// "ready", and it falls behind while it reconnects. Only an event of our own shows where it stands.
import { clearTimeout, setTimeout } from 'node:timers';
import { isOnPostgres } from './postgres.js';
import type { Queue, QueueEvents } from './queue.js';

const FIRST_WAIT = 20;
const LONGEST_WAIT = 700;

const reading = new WeakSet<QueueEvents>();
const pending = new WeakMap<QueueEvents, Promise<boolean>>();

/** Waits until the listener is known to be reading, or cannot be shown to be. */
export async function untilReading(queue: Queue, events: QueueEvents): Promise<void> {
  if (reading.has(events)) return;
  await events.waitUntilReady();
  await (pending.get(events) ?? catchUp(queue, events));
}

/** Whether the listener has now heard all that it ever will of what happened before this call. */
export async function catchUp(queue: Queue, events: QueueEvents): Promise<boolean> {
  // The answer to an earlier question says nothing of what has happened since.
  await pending.get(events);
  const probing = pending.get(events) ?? probe(queue, events).finally(() => pending.delete(events));
  pending.set(events, probing);
  return probing;
}

/** The part of BullMQ 6's `Queue` that sends any event. */
interface Publisher {
  getBackend(): { publishEvent(fields: object, maxEvents: number): Promise<unknown> };
}

/** BullMQ's own default. PostgreSQL's backend does not look at it. */
const MAX_EVENTS = 10_000;

async function sendCleaned(queue: Queue & Partial<Publisher>): Promise<void> {
  // On PostgreSQL, cleaning sends no event.
  if (queue.getBackend && isOnPostgres(queue.qualifiedName, queue.name))
    await queue.getBackend().publishEvent({ event: 'cleaned', count: '0' }, MAX_EVENTS);
  // Of jobs that finished before 1970, so it removes none. But it is an event.
  else await queue.clean?.(Date.now(), 1, 'completed');
}

async function probe(queue: Queue, events: QueueEvents): Promise<boolean> {
  const { running, closing } = events as { running?: boolean; closing?: unknown };
  if (!queue.clean || running === false || closing) return true;
  let wake: (() => void) | undefined;
  let isHeard = false as boolean;
  const hear = (): void => {
    isHeard = true;
    wake?.();
  };
  events.on('cleaned', hear);
  try {
    for (let wait = FIRST_WAIT; !isHeard && wait <= LONGEST_WAIT; wait *= 2) {
      await sendCleaned(queue);
      let timer;
      await new Promise<void>((resolve) =>
        isHeard ? resolve() : (timer = setTimeout((wake = resolve), wait)),
      );
      clearTimeout(timer);
    }
  } catch {
    // The caller's next command meets the same fault, and decides what it means.
  } finally {
    events.off('cleaned', hear);
  }
  if (isHeard) reading.add(events);
  return isHeard;
}
