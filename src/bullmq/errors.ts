// Recognizes BullMQ's errors by class name, so that any copy of BullMQ works.
import { isError, messageOf } from '../common/errors/thrown.js';
import { isAnyOf } from '../durable/error-names.js';

export const UNRECOVERABLE = 'UnrecoverableError';
const SIGNALS = ['DelayedError', 'WaitingError', 'WaitingChildrenError'];
const RATE_LIMITED = 'bullmq:rateLimitExceeded';

export const isUnrecoverable = (thrown: unknown): boolean => isAnyOf([UNRECOVERABLE], thrown);

/** Whether the error says that the job has been moved, so this worker must not fail it. */
export const isMoved = (thrown: unknown): boolean => isAnyOf(SIGNALS, thrown);

/** Whether the error asks for the job to run later, which is not a failure. */
export const isSignal = (thrown: unknown): boolean =>
  isMoved(thrown) || (isError(thrown) && messageOf(thrown) === RATE_LIMITED);

/** What these errors mean to the policies of a job's run. */
export const BULLMQ_ERRORS = { isFinal: isUnrecoverable, isSignal };

/** Tells a Worker that its job has been moved to the delayed jobs. */
export const delayedError = (): Error =>
  Object.assign(new Error('The job sleeps.'), { name: 'DelayedError' });
