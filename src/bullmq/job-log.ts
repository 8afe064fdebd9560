// A job's records are stored as lines of its log, which is append-only and is removed with the job.
import { messageOf } from '../common/errors/thrown.js';
import type { RecordStep, Wait } from '../durable/format.js';
import { PipeUsageError } from '../index.js';
import { delayedError } from './errors.js';
import type { ResumableJob } from './job.js';
import { endOf, isPlainFirstStart, type Line, passOf } from './passes.js';
import { lockDurationOf, logReaderOf } from './protected.js';

const PREFIX = 'service-pipe ';

/** The journal's engine for one start of a job. */
export class JobLog {
  /** Aborts when the job is cancelled. It is already aborted if an earlier start was cancelled. */
  readonly signal: AbortSignal | undefined;
  readonly #pass: number;
  readonly #start: number;
  /** The latest line for each key, which is the line that the run continued from. */
  readonly #lines: ReadonlyMap<string | undefined, Line>;
  readonly #isUnannounced: boolean;

  static async of(
    job: ResumableJob,
    token: string | undefined,
    signal: AbortSignal | undefined,
  ): Promise<JobLog> {
    if (job.opts.keepLogs)
      throw new PipeUsageError('A job with "keepLogs" would lose the records that "resume" needs.');
    const read = logReaderOf(job);
    const lines = (isPlainFirstStart(job) ? [] : await read())
      .filter((line) => line.startsWith(`${PREFIX}{"pass":`))
      .map((line) => JSON.parse(line.slice(PREFIX.length)) as Line);
    const log = new JobLog(job, token ?? job.token, signal, lines);
    if (log.#isUnannounced) await log.#write({});
    return log;
  }

  private constructor(
    private readonly job: ResumableJob,
    private readonly token: string | undefined,
    signal: AbortSignal | undefined,
    log: readonly Line[],
  ) {
    const { number, lines, isUnannounced = false } = passOf(job, log);
    this.#pass = number;
    this.#isUnannounced = isUnannounced;
    this.#lines = new Map(lines.map((line) => [line.key, line]));
    // A manual retry may reset BullMQ's count.
    this.#start = Math.max(job.attemptsStarted, (lines.at(-1)?.start ?? 0) + 1);
    const cancelled = lines.find((line) => line.cancelled !== undefined)?.cancelled;
    this.signal = cancelled === undefined ? signal : AbortSignal.abort(cancelled);
  }

  /**
   * The prefix of the steps' keys. It includes the timestamp, because a later job can reuse the id.
   */
  get id(): string {
    const { queueQualifiedName, id, timestamp } = this.job;
    return `${queueQualifiedName}:${id}:${timestamp}:${this.#pass}`;
  }

  readonly record: RecordStep = async (key, work) => {
    const known = this.#lines.get(key);
    if (known) return known.record;
    await this.#checkLock();
    const record = await work();
    await this.#write({ key, record });
    return record;
  };

  readonly wait: Wait = async (key, { ms }) => {
    const known = this.#lines.get(key)?.until;
    const until = known ?? Date.now() + Math.ceil(ms);
    if (known === undefined) {
      await this.#checkLock();
      await this.#write({ key, until });
    }
    if (Date.now() >= until) return null;
    await this.job.moveToDelayed(until, this.token);
    throw delayedError();
  };

  /**
   * Marks the end of the pass, so that the job's next attempt or a manual retry starts from the
   * beginning.
   */
  async end(hasFailed: boolean): Promise<void> {
    if (!hasFailed && isPlainFirstStart(this.job)) return;
    await this.#checkLock();
    await this.#write(endOf(this.job));
  }

  /**
   * Stops the run if this worker has lost the job, before it can undo what another worker has
   * finished.
   */
  async #checkLock(): Promise<void> {
    const { job, token } = this;
    // A job that no Worker has taken has no lock to lose.
    if (token === undefined || (await job.extendLock(token, lockDurationOf(job)))) return;
    throw new Error(
      `This worker no longer holds the job ${job.id}, so another worker will finish its run.`,
    );
  }

  #write(fields: Omit<Line, 'pass'>): Promise<unknown> {
    const { signal } = this;
    const cancelled = signal?.aborted && { cancelled: messageOf(signal.reason) };
    const line: Line = { pass: this.#pass, start: this.#start, ...fields, ...cancelled };
    return this.job.log(PREFIX + JSON.stringify(line));
  }
}
