// BullMQ's errors, known by their classes' names, so that any copy of it will do.
import { ancestry } from '../common/errors/ancestry.js';
import { classOf, nameOf } from '../common/errors/describe.js';
import { isError, messageOf, read } from '../common/errors/thrown.js';

export const UNRECOVERABLE = 'UnrecoverableError';
const SIGNALS = ['DelayedError', 'WaitingError', 'WaitingChildrenError'];
const RATE_LIMITED = 'bullmq:rateLimitExceeded';

/** BullMQ's own test is `instanceof`, or else the error's `name`. */
function isAnyOf(names: readonly string[], thrown: unknown): boolean {
  const test = (error: Error): boolean =>
    names.includes(error.name) ||
    [...ancestry(classOf(error))].some((type) => names.includes(nameOf(type)));
  return isError(thrown) && !!read(() => test(thrown));
}

export const isUnrecoverable = (thrown: unknown): boolean => isAnyOf([UNRECOVERABLE], thrown);

/** Whether it says that the job has been moved, and so is no longer this worker's to fail. */
export const isMoved = (thrown: unknown): boolean => isAnyOf(SIGNALS, thrown);

/** Whether it asks for the job to be run later, which is no failure. */
export const isSignal = (thrown: unknown): boolean =>
  isMoved(thrown) || (isError(thrown) && messageOf(thrown) === RATE_LIMITED);

/** What these errors mean to the policies of a job's run. */
export const BULLMQ_ERRORS = { isFinal: isUnrecoverable, isSignal };
