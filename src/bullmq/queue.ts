/* eslint-disable @typescript-eslint/no-explicit-any -- they must fit a queue of any data */
// The parts of BullMQ's classes that are used here. They are structural types, so that any copy of
// BullMQ works.
import { messageOf } from '../common/errors/thrown.js';
import { isAnyOf } from '../durable/error-names.js';

/**
 * A BullMQ `Queue`.
 *
 * @hidden
 */
export interface Queue {
  readonly name?: string;
  readonly qualifiedName: string;
  /** The queue's own Redis keys, indexed by their last segment. */
  readonly keys?: object;
  addBulk(jobs: { name: any; data: any; opts: { jobId: string } }[]): Promise<unknown>;
  getJob(id: string): Promise<Job | undefined>;
  remove(id: string): Promise<unknown>;
  clean?(grace: number, limit: number, type: 'completed'): Promise<unknown>;
}

interface Job {
  readonly attemptsStarted?: number | undefined;
  readonly finishedOn?: number | undefined;
  readonly returnvalue: unknown;
  readonly failedReason?: string | undefined;
  getState(): Promise<string>;
}

/**
 * A BullMQ `QueueEvents`.
 *
 * @hidden
 */
export interface QueueEvents {
  readonly qualifiedName: string;
  waitUntilReady(): Promise<unknown>;
  on(event: any, listener: any): this;
  off(event: any, listener: any): this;
}

/** Whether an error means that the connection is permanently closed. */
export const isForGood = (queue: Queue, thrown: unknown): boolean =>
  !!(queue as { closing?: unknown }).closing ||
  isAnyOf(['ConnectionClosedError'], thrown) ||
  CLOSED.test(messageOf(thrown));

/** The messages of ioredis, node-redis and pg after the application has closed the client. */
const CLOSED = /^(Connection is closed|The client is closed|Cannot use a pool after calling end)/;

/** Whether an error means that Redis holds something other than a job under the job's key. */
export const isNoJob = (thrown: unknown): boolean => messageOf(thrown).includes('WRONGTYPE');
