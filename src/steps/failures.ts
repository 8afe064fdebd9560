// What the policies that may go on after a failure have in common, and the simplest of them.
import { HandlerError } from '../errors/kinds.js';
import type { PipeError } from '../errors/pipe-error.js';
import { isErrorClass } from '../errors/subclass.js';
import { isA } from '../errors/thrown.js';
import { PipeUsageError } from '../errors/usage-error.js';
import { isFunction, listOf, type Rule } from '../options/check.js';
import { ask, tolerate } from '../run/handlers.js';
import type { Call } from '../run/plan.js';
import { rollBack } from '../run/rollback.js';
import type { Run } from '../run/run.js';
import { drive, type Task } from '../timing/task.js';
import type { ErrorMatcher } from '../types/step-options.js';

export const aMatcher: Rule = [
  'a boolean, an error class, a list of them or a predicate',
  (value) => typeof value === 'boolean' || isFunction(value) || listOf(value).every(isErrorClass),
];

/** Whether no policy may go on after this: an abort, a mistake, or a handler's own error. */
export function isFatal(run: Run, thrown: unknown): boolean {
  return (
    !!run.signal?.aborted ||
    isA(thrown, PipeUsageError) ||
    (thrown === run.ownError && isA(thrown, HandlerError))
  );
}

export function* matches(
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
  function* orContinue(subject: unknown, run: Run, attempt?: number): Task<unknown> {
    const kept = run.undos?.length;
    try {
      return yield call(subject, run, attempt);
    } catch (thrown) {
      if (isFatal(run, thrown)) throw thrown;
      const error = run.wrap(thrown);
      if (!(yield* matches(run, 'continueOnError', matcher, error))) throw thrown;
      yield* rollBack(run, error, kept);
      yield* tolerate(run, error);
      return subject;
    }
  }
  return (subject, run, attempt) => drive(run, orContinue(subject, run, attempt));
}
