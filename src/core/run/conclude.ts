// What happens when a list fails: it is rolled back, its handlers are called, and its error is
// chosen.
import { noteIrreversible } from '../../common/errors/irreversible.js';
import type { PipeError } from '../../common/errors/pipe-error.js';
import { Cancellation } from '../../common/timing/cancellation.js';
import { after, drive, isThenable, type MaybeAsync, type Task } from '../../common/timing/task.js';
import { askAbout } from './ask.js';
import { isFatalToEngine, isOfHandler } from './failure.js';
import { finalize } from './finalize.js';
import { consult, tellOwnHandlers } from './handlers.js';
import { signalFailure, windDown } from './hooks.js';
import { resultOf } from './invoke.js';
import { runList, type Waiting } from './reducer.js';
import { goOnAfter, suppress } from './report.js';
import { box, succeeded, unbox } from './result.js';
import { childScope } from './scope.js';
import type { Failure, Finish, Result, Scope } from './types.js';
import { rollBack, rollBackAttempt } from './undo.js';

/**
 * Runs a list, including its failure handling and finalizers, and passes the result to `finish`.
 */
export function runToEnd<Answer>(
  list: Scope,
  subject: unknown,
  finish: Finish<Answer>,
  from?: number | Waiting,
): MaybeAsync<Answer> {
  const { run, cancellation } = list;
  if (run.plan.needsShield) run.body = childScope(list, new Cancellation(cancellation));
  const end: Finish<Answer> = (_list, result) => {
    const finalizing = finalize(run, result.status === 'failed');
    return finalizing ? finalizing.then(() => finish(list, result)) : finish(list, result);
  };
  return runList(run.body ?? list, subject, (_body, result) => conclude(list, result, end), from);
}

/** Handles the list's failure, if it has failed, and passes the final result to `finish`. */
export function conclude<Answer>(
  list: Scope,
  result: Result,
  finish: Finish<Answer>,
): MaybeAsync<Answer> {
  if (result.status !== 'failed') return finish(list, result);
  const { run } = list;
  const { wrapErrors } = run.plan.settings;
  // A fast path for the usual refusal, for which `handleFailure` would take longer than the run
  // did.
  const isAlone = !run.holder && !list.hooks && !list.held && !list.commitment;
  if (result.refusal && isAlone && run.role === 'outcome' && wrapErrors === true) {
    result.isWrapped = !run.plan.throwsBare;
    return finish(list, result);
  }
  return after(run, drive(run, handleFailure(list, result)), (end) => finish(list, end));
}

function* handleFailure(list: Scope, failure: Failure): Task<Result> {
  const { plan, role } = list.run;
  const raiseOnError =
    plan.settings.raiseOnError || (role === 'step' && isFatalToEngine(list.run, failure));
  const isRaised = raiseOnError || role === 'outcome' || !!plan.isQuiet;

  signalFailure(list, failure);
  // A nested list's failure goes to the step that contains the list, which may retry it.
  yield (role === 'step' && isRaised ? rollBackAttempt : rollBack)(list, failure);

  let result: Result = failure;
  if (!plan.isQuiet && isOfStep(failure) && !isOfHandler(list.run, failure)) {
    const ofHandler = yield* tellHandlers(list, failure, raiseOnError && role !== 'outcome');
    result = ofHandler ?? (isRaised ? failure : yield* swallow(list, failure));
  }
  if (result.status !== 'failed') return result;
  const final = yield* decideWrapping(list, replace(list, failure, result));
  const irreversibleStep = list.commitment?.step;
  if (irreversibleStep !== undefined)
    noteIrreversible(final.error ?? final.thrown, irreversibleStep);
  return final;
}

/** Decides whether the user's code receives the error with or without its wrapper. */
export function* decideWrapping(scope: Scope, failure: Failure): Task<Failure> {
  if (!isOfStep(failure)) return failure;
  const { settings, throwsBare } = scope.run.plan;
  const wrapErrors = !throwsBare && settings.wrapErrors;
  const answer =
    typeof wrapErrors === 'boolean'
      ? succeeded(wrapErrors)
      : yield* askAbout(scope, failure, 'wrapErrors', wrapErrors);
  if (answer.status === 'failed') {
    signalFailure(scope, answer);
    return answer;
  }
  failure.isWrapped = !!answer.value;
  // A `wrapErrors` function was asked about the original error, so "no" means to throw the
  // original.
  failure.throwsOriginal = typeof wrapErrors === 'function';
  return failure;
}

const isOfStep = ({ kind }: Failure): boolean => kind === 'error' || kind === 'refusal';

/**
 * Replaces a failure with the failure of a callback that was handling it. A HandlerError contains
 * the first error. A PipeUsageError does not, so the first error is then reported separately.
 */
function replace(scope: Scope, first: Failure, second: Failure): Failure {
  if (second === first) return first;
  if (second.kind === 'mistake') suppress(first);
  signalFailure(scope, second);
  return second;
}

function* tellHandlers(
  list: Scope,
  failure: Failure,
  goesFurther: boolean,
): Task<Failure | undefined> {
  const { run } = list;
  if (run.plan.settings.errorHandlers.length + failure.audience.postponed.length === 0) return;
  const telling = drive(run, tellOwnHandlers(run, failure, goesFurther));
  if (!isThenable(telling)) return telling;
  let isTold = false as boolean;
  yield windDown(
    list,
    telling.then(() => (isTold = true)),
  );
  if (isTold) return (yield telling) as Failure | undefined;
  void telling.then((ofHandler) => ofHandler && suppress(ofHandler));
  return undefined;
}

/**
 * With `raiseOnError: false`, the list returns the failing step's subject, or the result of
 * `returnOnError`.
 */
function* swallow(list: Scope, failure: Failure): Task<Result> {
  const { holder, plan } = list.run;
  const { returnOnError } = plan.settings;
  const error = failure.error as PipeError;
  const fallBack = (): unknown => {
    const { subject, method, cause } = error;
    const fallback = returnOnError ? returnOnError(subject, method, cause) : subject;
    return fallback === subject ? box(subject) : fallback;
  };
  // A promise must not become a subject, so even a synchronous run awaits `returnOnError`.
  const answer = yield* consult(list, error, fallBack, true);
  if (answer.status === 'failed') return answer;
  if (!holder) return succeeded(unbox(answer.value));
  goOnAfter(holder, failure);
  return resultOf(holder, answer.value);
}
