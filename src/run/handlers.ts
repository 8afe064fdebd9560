import { HandlerError } from '../errors/kinds.js';
import { kindFor, type PipeError } from '../errors/pipe-error.js';
import { isA } from '../errors/thrown.js';
import { PipeUsageError } from '../errors/usage-error.js';
import { detach, type Task } from '../timing/task.js';
import type { Run } from './run.js';

/**
 * Calls the error handlers in order, up to one that throws. An error that goes no further than
 * `run` is told `outward` too, to the lists that hold it. Gives whether any handler heard.
 */
export function* tell(run: Run, error: PipeError, outward: boolean): Task<boolean> {
  const { cause, method, subject } = error;
  const told: unknown[] = [];
  for (let holder: Run | undefined = run; holder; holder = outward ? holder.parent : undefined) {
    for (const handler of holder.plan.settings.errorHandlers.filter(
      (other) => !told.includes(other),
    )) {
      detach(yield* consult(run, error, () => handler(cause, { method, subject })));
      told.push(handler);
    }
  }
  return told.length > 0;
}

/** Notes an error that the run goes on after, and tells the handlers. */
export function* tolerate(run: Run, error: PipeError): Task {
  yield* tell(run, error, true);
  (run.root.errors ??= []).push(error);
}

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
 * throw, a HandlerError keeps both errors.
 */
export function* consult(run: Run, error: PipeError, callback: () => unknown): Task<unknown> {
  try {
    return run.isAsync ? yield callback() : callback();
  } catch (cause) {
    if (isA(cause, PipeUsageError)) throw cause;
    const { method, subject, rollbackErrors } = error;
    const details = { cause, method, subject, rollbackErrors, stepError: error.cause };
    throw (run.ownError = new (kindFor(HandlerError, cause))(details, run.plan.settings));
  }
}
