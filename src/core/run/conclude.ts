import type { PipeError } from '../errors/pipe-error.js';
import { isA } from '../errors/thrown.js';
import { PipeUsageError } from '../errors/usage-error.js';
import type { Task } from '../timing/task.js';
import { ask, consult } from './consult.js';
import { announce, failureOf, settle, suppress, suppressLate } from './delivery.js';
import { bare, type Failure, isAbort, isOfHandler, isOfStep } from './failure.js';
import { passOn, unbox } from './mark.js';
import { giveUp, rollBack } from './rollback.js';
import type { Place, Run } from './run.js';

/** Ends a run because something was thrown: by default, at its current step. */
export function failRun(run: Run, thrown: unknown, place?: Place, caughtAt?: object): void {
  const earlier = run.failure;
  if (run.isAborted && !isA(thrown, PipeUsageError)) {
    suppressLate(run, thrown, place);
    run.failure = bare(run, run.cancellation?.reason);
  } else {
    run.failure = failureOf(run, thrown, place, caughtAt);
    run.supervisor?.failing(run);
  }
  // A HandlerError holds the failure that it follows. A mistake does not.
  if (earlier && !run.failure.error) suppress(run, earlier);
}

/** Sees to a run in which something went wrong: undoes, handles and reports, in that order. */
export function* conclude(run: Run): Task<undefined> {
  if (run.failure) yield* recover(run);
  if (!run.parent && (run.ledger || run.role === 'outcome')) yield* settle(run);
}

/** Undoes a run that has failed, and handles its failure. */
export function* recover(run: Run): Task {
  yield* undo(run, run.failure as Failure);
  // The failure of a part is its list's, which handles it if it gets that far. An operation has hooks.
  for (const stage of run !== run.whole || run.plan.isOperation ? UNHANDLED : HANDLED) {
    try {
      if (isOfStep(run.failure)) yield* stage(run, run.failure as Failure);
    } catch (thrown) {
      failRun(run, thrown);
    }
  }
}

const HANDLED = [handle, present];
const UNHANDLED = [present];

function* undo(run: Run, failure: Failure): Task {
  const { whole, plan } = run;
  const isPass = run !== whole && run.turn !== undefined;
  // A flow that is ending waits for all its work, and then undoes it in order. But an `around`
  // function and an operation's hooks are promised that what they wrap has been undone.
  if ((run.flow?.aborted || run.role === 'record') && !isPass && !plan.isOperation) return;
  const goesToHolder =
    whole.role === 'step' && !isPass && (plan.settings.raiseOnError || plan.isOperation);
  yield* (goesToHolder || (run.parent && isAbort(failure)) ? giveUp : rollBack)(run, failure);
}

/** Tells the handlers, then swallows the failure if `raiseOnError` says so. */
function* handle(run: Run, failure: Failure): Task {
  const { errorHandlers, raiseOnError, returnOnError } = run.plan.settings;
  if (isOfHandler(run, failure)) return;
  const isOutcome = run.role === 'outcome';
  if (errorHandlers.length + failure.putOff.length > 0)
    yield* announce(run, failure, raiseOnError && !isOutcome);
  if (raiseOnError || isOutcome) return;
  const error = failure.error as PipeError;
  const fallBack = (): unknown => {
    if (!returnOnError) return passOn(error.subject);
    const fallback = returnOnError(error.subject, error.method, error.cause);
    return fallback === error.subject ? passOn(fallback) : fallback;
  };
  // A promise is no subject, so even a synchronous run waits for this one.
  run.subject = unbox(yield* consult(run, error, fallBack, undefined, true));
  failure.isSwallowed = true;
}

/** Decides whether the error is thrown with its wrapper. */
export function* present(run: Run, failure: Failure): Task {
  const { settings, throwsBare } = run.plan;
  const wrapErrors = !throwsBare && settings.wrapErrors;
  const isWrapped =
    typeof wrapErrors === 'boolean'
      ? wrapErrors
      : yield* ask(run, 'wrapErrors', wrapErrors, failure.error as PipeError);
  if (failure.present) failure.present(!!isWrapped);
  else failure.thrown = isWrapped ? failure.error : failure.error?.cause;
}
