// A QueueEvents misses every event before its first read, which happens some time after it is
// "ready". It also falls behind while it reconnects. The only way to know that it is up to date is
// to send an event and see it arrive.
import { clearTimeout, setTimeout } from 'node:timers';
import { isOnPostgres } from './postgres.js';
import type { Queue, QueueEvents } from './queue.js';

const FIRST_WAIT = 20;
const LONGEST_WAIT = 700;

const reading = new WeakSet<QueueEvents>();
const pending = new WeakMap<QueueEvents, Promise<boolean>>();

/** Waits until the listener is known to be reading events, or until the probe gives up. */
export async function untilReading(queue: Queue, events: QueueEvents): Promise<void> {
  if (reading.has(events)) return;
  await events.waitUntilReady();
  await (pending.get(events) ?? catchUp(queue, events));
}

/**
 * Resolves to true once no event from before this call can still arrive, and to false if that
 * cannot be confirmed.
 */
export async function catchUp(queue: Queue, events: QueueEvents): Promise<boolean> {
  // A probe that is already running says nothing about events since it began, so start another
  // after it.
  await pending.get(events);
  const probing = pending.get(events) ?? probe(queue, events).finally(() => pending.delete(events));
  pending.set(events, probing);
  return probing;
}

/** The part of BullMQ 6's `Queue` that sends any event. */
interface Publisher {
  getBackend(): { publishEvent(fields: object, maxEvents: number): Promise<unknown> };
}

/** BullMQ's own default. The PostgreSQL backend ignores it. */
const MAX_EVENTS = 10_000;

async function sendCleaned(queue: Queue & Partial<Publisher>): Promise<void> {
  // On PostgreSQL, cleaning sends no event.
  if (queue.getBackend && isOnPostgres(queue.qualifiedName, queue.name))
    await queue.getBackend().publishEvent({ event: 'cleaned', count: '0' }, MAX_EVENTS);
  // Cleans the jobs that finished before 1970. That removes nothing, but it sends an event.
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
    // The caller's next command will hit the same error, and handles it there.
  } finally {
    events.off('cleaned', hear);
  }
  if (isHeard) reading.add(events);
  return isHeard;
}
