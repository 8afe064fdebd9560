// Decides which failures a policy may retry or tolerate.
import { isFunction, listOf, type Rule } from '../../common/check.js';
import type { PipeError } from '../../common/errors/pipe-error.js';
import { isErrorClass } from '../../common/errors/subclass.js';
import { isA } from '../../common/errors/thrown.js';
import type { Task } from '../../common/timing/task.js';
import { askAbout } from '../run/ask.js';
import { isFatal } from '../run/failure.js';
import { isAborted } from '../run/scope.js';
import type { Failure, Scope } from '../run/types.js';
import type { ErrorMatcher } from '../types/step-options.js';

export const aMatcher: Rule = [
  'a boolean, an error class, a list of them or a predicate',
  (value) => typeof value === 'boolean' || isFunction(value) || listOf(value).every(isErrorClass),
];

/**
 * Returns `undefined` if `matcher` matches the failure and the policy may continue. Otherwise
 * returns the failure that the step must end with, which is a new failure if the matcher throws.
 */
export function* unlessMatched(
  scope: Scope,
  failure: Failure,
  option: string,
  matcher: ErrorMatcher,
): Task<Failure | undefined> {
  if (isAborted(scope) || isFatal(scope.run, failure)) return failure;
  const error = failure.error as PipeError;
  if (scope.run.engine?.isSignal?.(error.original)) return failure;
  if (typeof matcher === 'boolean') return matcher ? undefined : failure;
  if (!isFunction(matcher) || isErrorClass(matcher)) {
    const classes = listOf(matcher as ErrorConstructor);
    return classes.some((type) => isA(error.original, type)) ? undefined : failure;
  }
  const answer = yield* askAbout(scope, failure, option, matcher);
  if (answer.status === 'failed') return answer;
  return answer.value ? undefined : failure;
}
