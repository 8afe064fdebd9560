import { lastResort } from '../common/errors/last-resort.js';
import { badValue } from '../common/errors/usage-error.js';
import type { Cancellation } from '../common/timing/cancellation.js';
import type { Outcome } from '../index.js';
import { untilReading } from './catch-up.js';
import { checkJson } from './json.js';
import { listen } from './listen.js';
import { codingOf } from './postgres.js';
import type { Queue, QueueEvents } from './queue.js';
import { failedAt } from './report.js';
import { Sweeper } from './sweeper.js';
import { Ticket } from './ticket.js';

const JOB_NAME = 'pipe';

/** Returns the id of a subject's job. `index` is the subject's position in the source. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any -- it fits subjects of any type
export type JobId = (subject: any, index: number) => string;

/** Turns the subjects of one call into jobs, and the jobs' results into Outcomes. */
export class Dispatcher {
  readonly #prefix = crypto.randomUUID();
  #count = 0;
  /** The ids that the caller's `jobId` has returned so far. */
  readonly #given = new Set<string>();
  readonly #tickets = new Map<string, Ticket>();
  readonly #unsent: Ticket[] = [];
  readonly #sending = new Set<Promise<void>>();
  readonly #sweeper: Sweeper;
  readonly #stopListening: () => void;

  constructor(
    private readonly queue: Queue,
    private readonly events: QueueEvents,
    private readonly jobId: JobId | undefined,
  ) {
    this.#sweeper = new Sweeper(queue, events, this.#tickets, (ticket) => {
      // Resend it alone, because one bad job, such as one over the size limit, fails its whole
      // batch.
      this.#track(this.#send([ticket]));
    });
    this.#stopListening = listen(events, this.#tickets);
  }

  /** Resolves to the subject's Outcome. It rejects only on an abort. */
  submit(subject: unknown, cancellation: Cancellation | undefined): Promise<Outcome> {
    return new Promise((resolve, reject) => {
      // eslint-disable-next-line @typescript-eslint/prefer-promise-reject-errors -- the caller's own
      cancellation?.onAbort(() => reject(cancellation.reason));
      try {
        const id = this.#idOf(subject, this.#count++);
        checkJson('the subject', subject);
        this.#enqueue(
          new Ticket(
            id,
            subject,
            codingOf(this.queue.qualifiedName, this.queue.name),
            (outcome) => {
              this.#tickets.delete(id);
              this.#sweeper.noteProgress();
              resolve(outcome);
            },
          ),
        );
      } catch (cause) {
        resolve(failedAt('(queue)', cause, subject));
      }
    });
  }

  /** Removes the jobs that no worker has started from the queue. */
  async close(): Promise<void> {
    this.#sweeper.stop();
    this.#stopListening();
    for (const { id } of this.#unsent.splice(0)) this.#tickets.delete(id);
    await Promise.all(this.#sending);
    const withdraw = async (id: string): Promise<unknown> =>
      (await this.queue.getJob(id))?.attemptsStarted || this.queue.remove(id);
    await Promise.all([...this.#tickets.keys()].map(withdraw)).catch(lastResort);
  }

  /**
   * The id is chosen here, so that listening starts before the job exists and no result can be
   * missed.
   */
  #idOf(subject: unknown, index: number): string {
    if (!this.jobId) return `${this.#prefix}-${index}`;
    const id: unknown = this.jobId(subject, index);
    if (typeof id !== 'string' || !id)
      throw badValue('The result of "jobId"', 'a string that is not empty', id);
    // BullMQ would mistake the key for an existing job, or overwrite it.
    if (Object.hasOwn(this.queue.keys ?? {}, id))
      throw new Error(`the jobId ${JSON.stringify(id)} is the name of one of the queue's own keys`);
    if (this.#given.has(id))
      throw new Error(`an earlier subject has the jobId ${JSON.stringify(id)}`);
    this.#given.add(id);
    return id;
  }

  /** Jobs that are submitted in the same turn of the event loop are sent in one round trip. */
  #enqueue(ticket: Ticket): void {
    this.#tickets.set(ticket.id, ticket);
    if (this.#unsent.push(ticket) > 1) return;
    const ready = Promise.allSettled([
      untilReading(this.queue, this.events),
      new Promise((resolve) => setImmediate(resolve)),
    ]);
    this.#track(
      ready.then(async ([reading]) => {
        const tickets = this.#unsent.splice(0);
        if (reading.status === 'fulfilled') await this.#send(tickets);
        else for (const unsent of tickets) unsent.lost(reading.reason);
      }),
    );
  }

  #track(work: Promise<void>): void {
    const sending = work.finally(() => this.#sending.delete(sending));
    this.#sending.add(sending);
  }

  async #send(tickets: readonly Ticket[]): Promise<void> {
    const moveTo = (state: Ticket['state']): void => {
      for (const ticket of tickets) if (ticket.state !== 'settled') ticket.state = state;
    };
    if (tickets.length === 0) return;
    moveTo('unsent');
    try {
      await this.queue.addBulk(
        tickets.map(({ id, data }) => ({ name: JOB_NAME, data, opts: { jobId: id } })),
      );
    } catch (cause) {
      // Some jobs may have been added: `addBulk` is not atomic, and perhaps only its reply was
      // lost.
      moveTo('inDoubt');
      if (tickets.length === 1) tickets[0]?.refusals.push(cause);
      return;
    }
    moveTo('queued');
    // BullMQ ignores a job whose id already exists, and the existing job may have finished long
    // ago.
    if (this.jobId) await Promise.all(tickets.map((ticket) => this.#sweeper.check(ticket)));
  }
}
