import { HandlerError } from '../errors/kinds.js';
import { kindFor, type PipeError } from '../errors/pipe-error.js';
import { isA } from '../errors/thrown.js';
import { PipeUsageError } from '../errors/usage-error.js';
import type { Run } from './run.js';
import { detach, type Task } from './timing.js';

/** Calls the error handlers in order, up to one that throws. */
export function* tell(run: Run, error: PipeError): Task {
  const { host, settings } = run.plan;
  const { cause, method, subject } = error;
  for (const handler of settings.errorHandlers) {
    detach(yield* consult(run, error, () => handler.call(host, cause, { method, subject })));
  }
}

/** Asks a predicate about what was first thrown. */
export function ask(
  run: Run,
  option: string,
  predicate: (original: unknown) => unknown,
  error: PipeError,
): Task<unknown> {
  return consult(run, error, () =>
    run.answerOf(option, predicate.call(run.plan.host, error.original)),
  );
}

/**
 * Calls a user's function about an error, and waits for it if the run is asynchronous. Should it
 * throw, a HandlerError keeps both errors.
 */
export function* consult(run: Run, error: PipeError, callback: () => unknown): Task<unknown> {
  try {
    return run.isAsync ? yield callback() : callback();
  } catch (cause) {
    if (isA(cause, PipeUsageError)) throw cause;
    const details = { cause, method: error.method, subject: error.subject, stepError: error.cause };
    throw (run.ownError = new (kindFor(HandlerError, cause))(details, run.plan.settings));
  }
}
