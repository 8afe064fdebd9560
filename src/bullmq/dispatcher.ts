import { lastResort } from '../errors/last-resort.js';
import type { Outcome } from '../run/finish.js';
import type { Cancellation } from '../timing/cancellation.js';
import { checkJson } from './json.js';
import { listen } from './listen.js';
import type { Queue, QueueEvents } from './queue.js';
import { Sweeper } from './sweeper.js';
import { Ticket } from './ticket.js';

const JOB_NAME = 'pipe';

/** Turns the subjects of one run into jobs, and their ends into Outcomes. */
export class Dispatcher {
  readonly #prefix = crypto.randomUUID();
  #count = 0;
  readonly #tickets = new Map<string, Ticket>();
  readonly #unsent: Ticket[] = [];
  readonly #sending = new Set<Promise<void>>();
  readonly #sweeper: Sweeper;
  readonly #stopListening: () => void;

  constructor(
    private readonly queue: Queue,
    private readonly events: QueueEvents,
  ) {
    this.#sweeper = new Sweeper(queue, this.#tickets);
    this.#stopListening = listen(events, this.#tickets);
  }

  /** Gives the subject's Outcome. It rejects only at an abort. */
  submit(subject: unknown, cancellation: Cancellation | undefined): Promise<Outcome> {
    // The id is ours, so that we listen before the job exists, however soon it finishes.
    const id = `${this.#prefix}-${this.#count++}`;
    return new Promise((resolve, reject) => {
      const settle = (outcome: Outcome): void => {
        this.#tickets.delete(id);
        this.#sweeper.noteProgress();
        resolve(outcome);
      };
      const ticket = new Ticket(id, subject, settle);
      // eslint-disable-next-line @typescript-eslint/prefer-promise-reject-errors -- the caller's own
      cancellation?.onAbort(() => reject(cancellation.reason));
      try {
        checkJson('the subject', subject);
        this.#enqueue(ticket);
      } catch (cause) {
        ticket.lost(cause);
      }
    });
  }

  /** Takes the jobs that are still owed out of the queue. BullMQ keeps those that are running. */
  async close(): Promise<void> {
    this.#sweeper.stop();
    this.#stopListening();
    this.#unsent.length = 0;
    await Promise.all(this.#sending);
    await Promise.all([...this.#tickets.keys()].map((id) => this.queue.remove(id))).catch(
      lastResort,
    );
  }

  /** Those that come in one turn of the event loop go in one round trip. */
  #enqueue(ticket: Ticket): void {
    this.#tickets.set(ticket.id, ticket);
    if (this.#unsent.push(ticket) > 1) return;
    const sending = new Promise((resolve) => setImmediate(resolve))
      .then(() => this.#send(this.#unsent.splice(0)))
      .finally(() => this.#sending.delete(sending));
    this.#sending.add(sending);
  }

  async #send(tickets: readonly Ticket[]): Promise<void> {
    if (tickets.length === 0) return;
    try {
      await this.events.waitUntilReady();
      await this.queue.addBulk(
        tickets.map(({ id, subject }) => ({ name: JOB_NAME, data: subject, opts: { jobId: id } })),
      );
      for (const ticket of tickets) ticket.isQueued = true;
    } catch (cause) {
      // One job, say over the size limit, fails the lot. An id that is there already is ignored.
      if (tickets.length > 1) await Promise.all(tickets.map((ticket) => this.#send([ticket])));
      else tickets[0]?.lost(cause);
    }
  }
}
