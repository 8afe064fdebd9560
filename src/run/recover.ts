import type { PipeError } from '../errors/pipe-error.js';
import { isA } from '../errors/thrown.js';
import { PipeUsageError } from '../errors/usage-error.js';
import { ask, consult, tell } from './handlers.js';
import type { Failure, Run } from './run.js';
import type { Task } from './timing.js';

/** Ends a run because something was thrown at its current step. */
export function fail(run: Run, thrown: unknown): void {
  const error = isA(thrown, PipeUsageError) ? undefined : run.wrap(thrown);
  run.failure = { thrown: error ?? thrown, error, isRaised: true };
}

/** Does what the settings ask after a failure, then finishes the run. */
export function* recover<Result>(run: Run, finish: (run: Run) => Result): Task<Result> {
  for (const stage of [handle, present]) {
    try {
      if (run.failure?.error) yield* stage(run, run.failure, run.failure.error);
    } catch (thrown) {
      fail(run, thrown);
    }
  }
  return finish(run);
}

/** Tells the handlers, then swallows the failure if `raiseOnError` says so. */
function* handle(run: Run, failure: Failure, error: PipeError): Task {
  const { host, settings } = run.plan;
  const { raiseOnError, returnOnError } = settings;
  yield* tell(run, error);
  if (raiseOnError) return;
  failure.isRaised = false;
  if (!returnOnError) return;
  run.subject = yield* consult(run, error, () =>
    returnOnError.call(host, error.subject, error.method, error.cause),
  );
}

/** Takes the wrapper off where `wrapErrors` says so. */
function* present(run: Run, failure: Failure, error: PipeError): Task {
  const { wrapErrors } = run.plan.settings;
  const isWrapped =
    typeof wrapErrors === 'boolean' ? wrapErrors : yield* ask(run, 'wrapErrors', wrapErrors, error);
  if (!isWrapped) failure.thrown = error.cause;
}
