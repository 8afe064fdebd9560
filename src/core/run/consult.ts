import { HandlerError } from '../errors/kinds.js';
import { kindFor, type PipeError } from '../errors/pipe-error.js';
import { isA } from '../errors/thrown.js';
import { PipeUsageError } from '../errors/usage-error.js';
import type { ErrorHandler } from '../options/settings.js';
import type { Task } from '../timing/task.js';
import { bare, raise } from './failure.js';
import type { Run } from './run.js';

/** Asks a predicate about what was first thrown. */
export function ask(
  run: Run,
  option: string,
  predicate: (original: unknown) => unknown,
  error: PipeError,
): Task<unknown> {
  return consult(run, error, () => run.answerOf(option, predicate(error.original)));
}

/**
 * Calls a user's function about an error, and waits for it if the run is asynchronous. Should it
 * throw, a HandlerError keeps both errors. That is raised through every list that has the `handler`.
 */
export function* consult(
  run: Run,
  error: PipeError,
  callback: () => unknown,
  handler?: ErrorHandler,
  waits = run.isAsync,
): Task<unknown> {
  try {
    return waits ? yield run.waitFor(callback) : callback();
  } catch (cause) {
    if (isA(cause, PipeUsageError)) throw cause;
    const { method, subject, rollbackErrors } = error;
    const details = { cause, method, subject, rollbackErrors, stepError: error.cause };
    const thrown = new (kindFor(HandlerError, cause))(details, run.plan.settings);
    const hasHandler = ({ plan }: Run): boolean =>
      plan.settings.errorHandlers.includes(handler as ErrorHandler);
    const raisedTo = ([...run.lineage()].findLast(hasHandler) ?? run).depth;
    throw raise(run, { ...bare(run, thrown), error: thrown, raisedTo });
  }
}
