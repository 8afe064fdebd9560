import type { QueueEvents } from './queue.js';
import type { Ticket } from './ticket.js';

type Tickets = ReadonlyMap<string, Ticket>;

interface JobEvent {
  readonly jobId: string;
  readonly returnvalue?: unknown;
  readonly failedReason?: string;
}

const audiences = new WeakMap<QueueEvents, Set<Tickets>>();

/**
 * Notifies these tickets when their jobs end, and returns a function that stops listening. All
 * calls on one `QueueEvents` share its listeners, because Node warns about more than ten.
 */
export function listen(events: QueueEvents, tickets: Tickets): () => void {
  const audience = audiences.get(events) ?? new Set();
  if (audience.size === 0) events.on('completed', onCompleted).on('failed', onFailed);
  audiences.set(events, audience.add(tickets));
  return () => {
    audience.delete(tickets);
    if (audience.size === 0) events.off('completed', onCompleted).off('failed', onFailed);
  };
}

function onCompleted(this: QueueEvents, { jobId, returnvalue }: JobEvent): void {
  for (const tickets of audiences.get(this) ?? []) tickets.get(jobId)?.completed(returnvalue);
}

function onFailed(this: QueueEvents, { jobId, failedReason }: JobEvent): void {
  for (const tickets of audiences.get(this) ?? []) tickets.get(jobId)?.failed(failedReason);
}
