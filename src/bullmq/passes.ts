// A pass is one run through a job's steps, which may span several starts and workers. The pass's
// number is part of its idempotency keys. So an interrupted pass must continue under the same
// number, and the number of a finished pass must never be used again.
import type { Stored } from '../durable/format.js';
import type { ResumableJob } from './job.js';
import { isOnPostgres } from './postgres.js';
import { hasReport } from './report.js';

/** A line of a job's log. Queues store this format, so fields may be added but never changed. */
export interface Line {
  readonly pass: number;
  /** Higher for each later start of the job. */
  readonly start?: number;
  /** The key of the `record`, or of a sleep that ends at the time `until`. */
  readonly key?: string;
  readonly record?: Stored;
  readonly until?: number;
  /** The reason, once the job has been cancelled. */
  readonly cancelled?: string;
  /**
   * Written at the end of a pass: BullMQ's counts of the job's finished attempts and of its stalls.
   */
  readonly failures?: string;
  readonly stalls?: number | undefined;
}

export interface Pass {
  readonly number: number;
  /** The log's lines for this pass. */
  readonly lines: readonly Line[];
  /**
   * True if a later start could not derive the number, so the number must be written to the log
   * first.
   */
  readonly isUnannounced?: boolean;
}

/**
 * `failures` combines two counts, because a manual retry may reset the first and `stackTraceLimit`
 * caps the second.
 */
export const endOf = (job: ResumableJob): Pick<Line, 'failures' | 'stalls'> => ({
  failures: `${job.attemptsMade}/${tracesOf(job)}`,
  stalls: job.stalledCounter,
});

const tracesOf = ({ stacktrace }: ResumableJob): number => stacktrace?.length ?? 0;

/**
 * Whether every failed attempt has left a stack trace. On PostgreSQL, a manual retry deletes them.
 */
const keepsAllTraces = (job: ResumableJob): boolean =>
  job.opts.stackTraceLimit === undefined && !isOnPostgres(job.queueQualifiedName, job.queueName);

/**
 * Such a job has no log to read. It needs no end marker either, because BullMQ's counts will show
 * that it completed.
 */
export const isPlainFirstStart = (job: ResumableJob): boolean =>
  job.attemptsStarted <= 1 && job.attemptsMade === 0 && tracesOf(job) === 0 && keepsAllTraces(job);

export function passOf(job: ResumableJob, log: readonly Line[]): Pass {
  // If the log was cleared, the numbers already used are unknown. The current time is higher than
  // any of them.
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

/**
 * Drops late lines: a worker that has lost its job may still write the record that it was working
 * on.
 */
function withoutLate(lines: readonly Line[]): Line[] {
  let latest = 0;
  return lines.filter(({ start = latest }) => start === (latest = Math.max(latest, start)));
}

/**
 * Whether BullMQ registered the end of the pass. If the worker died first, the job has stalled, and
 * the pass is replayed to its end.
 */
function isHeard(job: ResumableJob, end: Line): boolean {
  const now = endOf(job);
  return end.failures !== now.failures || (end.stalls !== undefined && end.stalls === now.stalls);
}

/** Every finished attempt is counted, but only a failed attempt leaves a stack trace. */
function hasCompleted(job: ResumableJob): boolean {
  return keepsAllTraces(job) && !job.failedReason && job.attemptsMade > tracesOf(job);
}

/** Matches the stack of a PipeError, which a job has if it failed with an Outcome. */
const OF_OUTCOME = /^\S*(Reducer|Handler|Iteration)Error\b/;

/**
 * Whether an earlier pass may have finished. A job that failed without an Outcome was interrupted
 * and not rolled back. A manual retry deletes `failedReason`, so the stack trace is checked too.
 */
function mayHaveEnded(job: ResumableJob): boolean {
  if (job.failedReason) return hasReport(job.failedReason);
  const trace = job.stacktrace?.at(-1);
  if (trace !== undefined) return OF_OUTCOME.test(trace) || hasCompleted(job);
  return job.attemptsMade > 0 || (job.attemptsStarted <= 1 && !keepsAllTraces(job));
}
