import { messageOf } from '../common/errors/thrown.js';
import { catchUp } from './catch-up.js';
import { isForGood, isNoJob, type Queue, type QueueEvents } from './queue.js';
import type { Ticket } from './ticket.js';

const FIRST_WAIT = 500;
const LONGEST_WAIT = 8000;
/** How often a job is looked for while the listener cannot be shown to keep up, as when Redis is full. */
const PATIENCE = 12;
/** One failed add may be a connection that was down for that moment. */
const REFUSALS = 2;

/**
 * Asks the queue about jobs: those whose add has failed, and all once their events have gone quiet.
 * Events can be missed, as the stream of them is trimmed, and draining has none. It fails a subject
 * only if that will not run, or says that it may.
 */
export class Sweeper {
  #timer: NodeJS.Timeout | undefined;
  #wait = FIRST_WAIT;
  #hasProgressed = false;
  /** Those that the queue did not have, with the number of times that it was asked. */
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

  /** Settles the ticket if its job has ended. Gives true if the queue has answered that it has no such job. */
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
          new Error(`the jobId ${JSON.stringify(ticket.id)} is taken by a key that is no job`, {
            cause,
          }),
        );
      // Any other fault may pass, and says nothing of the job or of its add.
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
    // A job may be removed as it finishes, while its event is on its way.
    const hasCaughtUp = missing.length > 0 && (await catchUp(this.queue, this.events));
    if (!this.#timer) return;
    for (const ticket of missing) this.#notFound(ticket, hasCaughtUp);
    // Finding nothing, it takes the jobs to be slow, and asks less often.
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
