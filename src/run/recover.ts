import { HandlerError } from '../errors/kinds.js';
import type { PipeError } from '../errors/pipe-error.js';
import { isA } from '../errors/thrown.js';
import { PipeUsageError } from '../errors/usage-error.js';
import type { Task } from '../timing/task.js';
import { reportAsides, setAsideUnlessEcho } from './asides.js';
import { ask, consult, tell } from './handlers.js';
import { rollBack } from './rollback.js';
import type { Failure, Place, Run } from './run.js';

/** Ends a run because something was thrown: by default, at its current step. */
export function fail(run: Run, thrown: unknown, place?: Place, caughtAt?: object): void {
  const { signal } = run;
  if (isA(thrown, PipeUsageError)) {
    run.failure = { thrown };
  } else if (signal?.aborted) {
    setAsideUnlessEcho(run, thrown, signal, place);
    run.failure = { thrown: signal.reason };
  } else {
    const error = run.wrap(thrown, place, caughtAt);
    run.failure = { thrown: error, error };
  }
}

/** Sees to a run in which something went wrong: undoes, handles and reports, in that order. */
export function* conclude(run: Run): Task<undefined> {
  if (run.failure && run.undos) yield* rollBack(run, run.failure.error);
  // The failure of a part is its list's, which handles it if it gets that far.
  for (const stage of run.role === 'part' ? [present] : [handle, present]) {
    try {
      if (run.failure?.error) yield* stage(run, run.failure, run.failure.error);
    } catch (thrown) {
      fail(run, thrown);
    }
  }
  // A batch that is aborted throws, and gives none of its Outcomes.
  if (run.asides) yield* reportAsides(run, run.role === 'outcome' && !run.signal?.aborted);
}

/** Tells the handlers, then swallows the failure if `raiseOnError` says so. */
function* handle(run: Run, failure: Failure, error: PipeError): Task {
  const { raiseOnError, returnOnError } = run.plan.settings;
  // A handler has thrown already, about an error that the run was to go on after.
  if (error instanceof HandlerError) return;
  yield* tell(run, error, false);
  if (raiseOnError || run.role === 'outcome') return;
  failure.isSwallowed = true;
  run.subject = returnOnError
    ? yield* consult(run, error, () => returnOnError(error.subject, error.method, error.cause))
    : error.subject;
}

/** Takes the wrapper off where `wrapErrors` says so. */
export function* present(run: Run, failure: Failure, error: PipeError): Task {
  const { wrapErrors } = run.plan.settings;
  const isWrapped =
    typeof wrapErrors === 'boolean' ? wrapErrors : yield* ask(run, 'wrapErrors', wrapErrors, error);
  if (!isWrapped) failure.thrown = error.cause;
}
