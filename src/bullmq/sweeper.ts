import { messageOf } from '../common/errors/thrown.js';
import { catchUp } from './catch-up.js';
import { isForGood, isNoJob, type Queue, type QueueEvents } from './queue.js';
import type { Ticket } from './ticket.js';

const FIRST_WAIT = 500;
const LONGEST_WAIT = 8000;
/**
 * How many times to look for a missing job if the listener cannot be confirmed as up to date, as
 * when Redis is full.
 */
const PATIENCE = 12;
/**
 * How many failed adds it takes to give up. A single failure may be a brief loss of the connection.
 */
const REFUSALS = 2;

/**
 * Polls the queue for jobs whose add failed, and for all jobs once events stop arriving. Events can
 * be missed, because the event stream is trimmed and draining a queue sends none. A subject is
 * failed only if its job will not run, or else with a message which says that it may.
 */
export class Sweeper {
  #timer: NodeJS.Timeout | undefined;
  #wait = FIRST_WAIT;
  #hasProgressed = false;
  /** The tickets whose jobs were not found, with the number of lookups so far. */
  readonly #missing = new WeakMap<Ticket, number>();

  constructor(
    private readonly queue: Queue,
    private readonly events: QueueEvents,
    private readonly tickets: ReadonlyMap<string, Ticket>,
    private readonly sendAgain: (ticket: Ticket) => void,
  ) {
    this.#schedule();
  }

  noteProgress(): void {
    this.#hasProgressed = true;
  }

  stop(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
  }

  /**
   * Settles the ticket if its job has ended. Returns true if the queue says that it has no such
   * job.
   */
  async check(ticket: Ticket): Promise<boolean> {
    try {
      const job = await this.queue.getJob(ticket.id);
      if (!job) return true;
      if (ticket.state === 'inDoubt') ticket.state = 'queued';
      const state = job.finishedOn && (await job.getState());
      if (state === 'completed') ticket.completed(job.returnvalue);
      if (state === 'failed') ticket.failed(job.failedReason);
    } catch (cause) {
      if (isNoJob(cause))
        ticket.lost(
          new Error(`the jobId ${JSON.stringify(ticket.id)} is taken by a key that is not a job`, {
            cause,
          }),
        );
      // Any other error may be temporary, and says nothing about the job or its add.
      ticket.refusals.length = 0;
      if (isForGood(this.queue, cause))
        ticket.lost(
          new Error(
            `the job ${ticket.id} may still run, but the queue is out of reach: ${messageOf(cause)}`,
            { cause },
          ),
        );
    }
    return false;
  }

  #schedule(): void {
    this.#timer = setTimeout(() => void this.#tick(), this.#wait);
  }

  async #tick(): Promise<void> {
    const isQuiet = !this.#hasProgressed;
    this.#hasProgressed = false;
    const asked = [...this.tickets.values()].filter(
      ({ state }) => state === 'inDoubt' || (isQuiet && state === 'queued'),
    );
    const isMissing = await Promise.all(asked.map((ticket) => this.check(ticket)));
    const missing = asked.filter((_, at) => isMissing[at]);
    // A job may be removed when it finishes, before its event has arrived.
    const hasCaughtUp = missing.length > 0 && (await catchUp(this.queue, this.events));
    if (!this.#timer) return;
    for (const ticket of missing) this.#notFound(ticket, hasCaughtUp);
    // If nothing has changed, the jobs are probably just slow, so poll less often.
    const isSlow = isQuiet && !(this.#hasProgressed as boolean) && missing.length === 0;
    this.#wait = isSlow ? Math.min(2 * this.#wait, LONGEST_WAIT) : FIRST_WAIT;
    this.#schedule();
  }

  #notFound(ticket: Ticket, hasCaughtUp: boolean): void {
    const times = (this.#missing.get(ticket) ?? 0) + 1;
    this.#missing.set(ticket, times);
    if (!hasCaughtUp && times < PATIENCE) return;
    if (ticket.state === 'queued')
      ticket.lost(
        new Error(`the job ${ticket.id} was removed before its result was read. It may have run`),
      );
    else if (ticket.state !== 'inDoubt') return;
    else if (ticket.refusals.length >= REFUSALS) ticket.lost(ticket.refusals.at(-1));
    else this.sendAgain(ticket);
  }
}
