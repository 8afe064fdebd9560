// Every use of BullMQ's protected members is in this file. A job has no public way to read its log,
// or to find out how long its worker's locks last. test/integration/resume.test.ts fails if one of
// these members disappears.
import { PipeUsageError } from '../index.js';
import type { ResumableJob } from './job.js';

interface Protected {
  /** BullMQ 6. */
  readonly backend?: {
    getJobLogs?(id: string, start: number, end: number, asc: boolean): Promise<{ logs: string[] }>;
  };
  /** The job's Worker. */
  readonly queue?: {
    readonly opts?: { readonly lockDuration?: number };
    /** BullMQ 5. */
    readonly client?: Promise<{
      lrange(key: string, start: number, end: number): Promise<string[]>;
    }>;
  };
}

export function logReaderOf(job: ResumableJob): () => Promise<string[]> {
  const { id, queueQualifiedName } = job;
  const { backend, queue } = job as Protected;
  const getJobLogs = backend?.getJobLogs?.bind(backend);
  if (getJobLogs) return async () => (await getJobLogs(id, 0, -1, true)).logs;
  const client = queue?.client;
  if (!client) throw lacking('read its log');
  return async () => (await client).lrange(`${queueQualifiedName}:${id}:logs`, 0, -1);
}

export function lockDurationOf(job: ResumableJob): number {
  const duration = (job as Protected).queue?.opts?.lockDuration;
  if (duration === undefined) throw lacking('tell how long its lock lasts');
  return duration;
}

function lacking(ability: string): PipeUsageError {
  return new PipeUsageError(
    `"resume" cannot be used, because this job cannot ${ability}. Sandboxed processors are not supported. ` +
      'If the processor is not sandboxed, this version of BullMQ needs a newer service-pipe.',
  );
}
