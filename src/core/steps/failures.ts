// What the policies that may go on after a failure have in common, and the simplest of them.
import type { PipeError } from '../errors/pipe-error.js';
import { isErrorClass } from '../errors/subclass.js';
import { isA } from '../errors/thrown.js';
import { isFunction, listOf, type Rule } from '../options/check.js';
import { ask } from '../run/consult.js';
import { failureOf, tolerate } from '../run/delivery.js';
import { type Failure, isFatal, raise } from '../run/failure.js';
import { isRefusal } from '../run/halt.js';
import type { Call } from '../run/plan.js';
import { rollBack } from '../run/rollback.js';
import type { Run } from '../run/run.js';
import { drive, type Task } from '../timing/task.js';
import type { ErrorMatcher } from '../types/step-options.js';
import { foreign } from './foreign.js';

export const aMatcher: Rule = [
  'a boolean, an error class, a list of them or a predicate',
  (value) => typeof value === 'boolean' || isFunction(value) || listOf(value).every(isErrorClass),
];

/**
 * Gives the failure that `thrown` is, if it is one that `matcher` picks and that a policy may go on
 * after. Otherwise it throws it on.
 */
export function* pick(
  run: Run,
  thrown: unknown,
  option: string,
  matcher: ErrorMatcher,
  isExempt?: (original: unknown) => boolean,
): Task<Failure> {
  if (run.isAborted) throw thrown;
  const failure = failureOf(run, thrown);
  const { error } = failure;
  const mayGoOn =
    error &&
    !isFatal(run, failure) &&
    !foreign.isSignal(error.original) &&
    !isExempt?.(error.original);
  if (mayGoOn && (yield* matches(run, option, matcher, error))) return failure;
  failure.thrown = thrown;
  throw raise(run, failure);
}

function* matches(
  run: Run,
  option: string,
  matcher: ErrorMatcher,
  error: PipeError,
): Task<unknown> {
  if (typeof matcher === 'boolean') return matcher;
  if (isFunction(matcher) && !isErrorClass(matcher)) return yield* ask(run, option, matcher, error);
  return listOf(matcher as ErrorConstructor).some((type) => isA(error.original, type));
}

export function continuing(call: Call, matcher: ErrorMatcher): Call {
  return (subject, run, attempt) => drive(run, orContinue(call, matcher, subject, run, attempt));
}

function* orContinue(
  call: Call,
  matcher: ErrorMatcher,
  subject: unknown,
  run: Run,
  attempt: number | undefined,
): Task<unknown> {
  const work = run.fork();
  let failure: Failure;
  try {
    const result = yield call(subject, work, attempt);
    if (!isRefusal(result) || run.isAborted) return result;
    failure = result.failureIn(run);
  } catch (thrown) {
    failure = yield* pick(run, thrown, 'continueOnError', matcher);
  }
  // One that is not picked goes on as a result, where no retry further out will see it.
  if (
    failure.refusal &&
    !(yield* matches(run, 'continueOnError', matcher, failure.error as PipeError))
  )
    return failure.refusal.carrying(failure);
  yield* rollBack(work, failure);
  yield* tolerate(run, failure);
  return run.passOver(subject);
}
