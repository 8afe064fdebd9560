// A job's records are lines of its log, which grows at its end and is removed with the job.
import type { RecordStep, Stored } from '../durable/format.js';
import { PipeUsageError } from '../index.js';

/** The parts of a BullMQ `Job` that resuming needs. */
export interface ResumableJob {
  readonly id: string;
  readonly queueQualifiedName: string;
  readonly timestamp: number;
  readonly attemptsStarted: number;
  readonly attemptsMade: number;
  readonly stacktrace: readonly string[] | null;
  readonly opts: { readonly keepLogs?: number };
  log(line: string): Promise<unknown>;
  // A job has no public way to read its log. BullMQ 6 has the first of these, and 5 the second.
  readonly backend?: {
    getJobLogs(id: string, start: number, end: number, asc: boolean): Promise<{ logs: string[] }>;
  };
  readonly queue?: {
    readonly client?: Promise<{
      lrange(key: string, start: number, end: number): Promise<string[]>;
    }>;
  };
}

const PREFIX = 'service-pipe ';

/** A record, or the end of a pass that has failed and been rolled back. */
interface Line {
  readonly pass: number;
  readonly key?: string;
  readonly record?: Stored;
  /** How often BullMQ had seen the job fail until then. */
  readonly failures?: string;
}

/** The records of one pass through a job's steps, which may take several workers. */
export class JobLog {
  readonly #pass: number;
  readonly #records = new Map<string | undefined, unknown>();

  static async of(job: ResumableJob): Promise<JobLog> {
    if (job.opts.keepLogs)
      throw new PipeUsageError('A job with "keepLogs" would lose the records that "resume" needs.');
    if (!job.backend?.getJobLogs && !job.queue?.client)
      throw new PipeUsageError(
        '"resume" needs a job as a Worker gives it. A sandboxed one cannot read its log.',
      );
    const isNew = job.attemptsStarted <= 1 && !job.stacktrace?.length;
    const lines = isNew ? [] : await readLog(job);
    return new JobLog(
      job,
      lines
        .filter((line) => line.startsWith(`${PREFIX}{"pass":`))
        .map((line) => JSON.parse(line.slice(PREFIX.length)) as Line),
    );
  }

  private constructor(
    private readonly job: ResumableJob,
    lines: readonly Line[],
  ) {
    const end = lines.findLast(({ failures }) => failures !== undefined);
    // If its worker died before BullMQ heard of that failure, the pass is replayed to the same end.
    this.#pass = end ? end.pass + Number(end.failures !== failuresOf(job)) : 0;
    for (const { pass, key, record } of [...lines].reverse())
      if (pass === this.#pass) this.#records.set(key, record);
  }

  /** What its steps' keys begin with. An id can be used again, by a job of another time. */
  get id(): string {
    const { queueQualifiedName, id, timestamp } = this.job;
    return `${queueQualifiedName}:${id}:${timestamp}:${this.#pass}`;
  }

  readonly record: RecordStep = async (key, work) => {
    if (this.#records.has(key)) return this.#records.get(key);
    const record = await work();
    await this.#write({ key, record });
    return record;
  };

  /** Has the job's next attempt start afresh. */
  end(): Promise<unknown> {
    return this.#write({ failures: failuresOf(this.job) });
  }

  #write(line: Omit<Line, 'pass'>): Promise<unknown> {
    return this.job.log(PREFIX + JSON.stringify({ pass: this.#pass, ...line }));
  }
}

/** A retry by hand may reset the first count, and `stackTraceLimit` caps the second. */
const failuresOf = ({ attemptsMade, stacktrace }: ResumableJob): string =>
  `${attemptsMade}/${stacktrace?.length ?? 0}`;

async function readLog({
  backend,
  queue,
  id,
  queueQualifiedName,
}: ResumableJob): Promise<string[]> {
  if (backend?.getJobLogs) return (await backend.getJobLogs(id, 0, -1, true)).logs;
  return (await (await queue?.client)?.lrange(`${queueQualifiedName}:${id}:logs`, 0, -1)) ?? [];
}
