// A pass is one way through a job's steps, which may take several starts and workers. Its number is part
// of its keys. So a pass that was cut off must go on, and a pass that has ended must never come back.
import type { Stored } from '../durable/format.js';
import type { ResumableJob } from './job.js';
import { isOnPostgres } from './postgres.js';
import { hasReport } from './report.js';

/** A line of a job's log. Queues keep these, so a field may be added, but none changed. */
export interface Line {
  readonly pass: number;
  /** Higher for each later start of the job. */
  readonly start?: number;
  /** The key of a `record`, or of a sleep that lasts `until` a time. */
  readonly key?: string;
  readonly record?: Stored;
  readonly until?: number;
  /** The reason, once the job has been cancelled. */
  readonly cancelled?: string;
  /** At the end of a pass: how often BullMQ had seen the job end until then, and how often stall. */
  readonly failures?: string;
  readonly stalls?: number | undefined;
}

export interface Pass {
  readonly number: number;
  /** What the log holds of it. */
  readonly lines: readonly Line[];
  /** True if a later start could not work its number out, so that the log must be told first. */
  readonly isUnannounced?: boolean;
}

/** A retry by hand may reset the first count, and `stackTraceLimit` caps the second. */
export const endOf = (job: ResumableJob): Pick<Line, 'failures' | 'stalls'> => ({
  failures: `${job.attemptsMade}/${tracesOf(job)}`,
  stalls: job.stalledCounter,
});

const tracesOf = ({ stacktrace }: ResumableJob): number => stacktrace?.length ?? 0;

/** Whether each failed attempt has left a stack. On PostgreSQL, a retry by hand deletes them. */
const keepsAllTraces = (job: ResumableJob): boolean =>
  job.opts.stackTraceLimit === undefined && !isOnPostgres(job.queueQualifiedName, job.queueName);

/** Such a job has no log to read, and BullMQ's counts will show that it has completed. */
export const isPlainFirstStart = (job: ResumableJob): boolean =>
  job.attemptsStarted <= 1 && job.attemptsMade === 0 && tracesOf(job) === 0 && keepsAllTraces(job);

export function passOf(job: ResumableJob, log: readonly Line[]): Pass {
  // With its log cleared, nothing says which numbers the job has used. None was as high as the time.
  if (log.length === 0)
    return mayHaveEnded(job)
      ? { number: Date.now(), lines: [], isUnannounced: true }
      : { number: 0, lines: [] };
  const number = log.reduce((highest, { pass }) => Math.max(highest, pass), 0);
  const lines = withoutLate(log.filter(({ pass }) => pass === number));
  const end = lines.findLast(({ failures }) => failures !== undefined);
  if (end) return isHeard(job, end) ? { number: number + 1, lines: [] } : { number, lines };
  const mayLackEnd = number === 0 || lines.every(({ start }) => start === undefined);
  return mayLackEnd && hasCompleted(job)
    ? { number: number + 1, lines: [], isUnannounced: true }
    : { number, lines };
}

/** A worker that has lost its job may still write the record that it was busy with. */
function withoutLate(lines: readonly Line[]): Line[] {
  let latest = 0;
  return lines.filter(({ start = latest }) => start === (latest = Math.max(latest, start)));
}

/** If its worker died before BullMQ heard of the end, the job has stalled, and the pass is replayed to that end. */
function isHeard(job: ResumableJob, end: Line): boolean {
  const now = endOf(job);
  return end.failures !== now.failures || (end.stalls !== undefined && end.stalls === now.stalls);
}

/** Each attempt that has ended is counted, and only a failed attempt leaves a stack. */
function hasCompleted(job: ResumableJob): boolean {
  return keepsAllTraces(job) && !job.failedReason && job.attemptsMade > tracesOf(job);
}

/** The stack of a job that has failed with an Outcome is a PipeError's. */
const OF_OUTCOME = /^\S*(Reducer|Handler|Iteration)Error\b/;

/** A retry by hand deletes the `failedReason`. A job that has failed with no Outcome was cut off, and not undone. */
function mayHaveEnded(job: ResumableJob): boolean {
  if (job.failedReason) return hasReport(job.failedReason);
  const trace = job.stacktrace?.at(-1);
  if (trace !== undefined) return OF_OUTCOME.test(trace) || hasCompleted(job);
  return job.attemptsMade > 0 || (job.attemptsStarted <= 1 && !keepsAllTraces(job));
}
