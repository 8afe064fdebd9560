// Calls the user's code, and turns what it returns or throws into a Result.
import { isA } from '../../common/errors/thrown.js';
import { PipeUsageError } from '../../common/errors/usage-error.js';
import { isThenable, type MaybeAsync } from '../../common/timing/task.js';
import { takeOverIrreversible } from './commitment.js';
import { abortFailure, isFatal, mistakeFailure, refusalFailure, stepFailure } from './failure.js';
import { HALT, type Halt, isRefusal, markOf } from './halt.js';
import { askHooks } from './hooks.js';
import { itemFailureIn } from './item-failure.js';
import { takeOverRollbackErrors } from './report.js';
import { halted, succeeded, unbox } from './result.js';
import { isAborted } from './scope.js';
import type { Failure, Halted, Purpose, Result, Scope } from './types.js';

/**
 * Calls the user's code for the step of `scope`, and waits if it returns a thenable. Passing the
 * continuation as `next` saves a promise.
 */
export function invoke(
  scope: Scope,
  action: () => unknown,
  next: (result: Result) => MaybeAsync<Result> = asItIs,
): MaybeAsync<Result> {
  let answer: unknown;
  try {
    answer = action();
  } catch (thrown) {
    return next(failureOf(scope, thrown));
  }
  if (!isThenable(answer)) return next(resultOf(scope, answer));
  scope.run.isAsync = true;
  return Promise.resolve(answer).then(
    (value) => next(resultOf(scope, value)),
    (thrown: unknown) => next(failureOf(scope, thrown)),
  );
}

const asItIs = (result: Result): Result => result;

/** Like `invoke`, for a function that is not a step. An engine may supply a recorded result. */
export function invokeOnce(
  scope: Scope,
  purpose: Purpose,
  action: () => unknown,
): MaybeAsync<Result> {
  return invoke(scope, () => callOnce(scope, purpose, action));
}

export function callOnce(scope: Scope, purpose: Purpose, action: () => unknown): unknown {
  const { engine } = scope.run;
  return engine?.call ? engine.call(scope, purpose, action) : action();
}

/** The result of a step that has returned `answer`. */
export function resultOf(scope: Scope, answer: unknown): Result {
  const mark = markOf(answer);
  if (mark !== HALT) return succeeded(mark ? unbox(answer) : answer);
  if (isRefusal(answer)) return refusalFailure(scope, answer);
  const { value, reason, message } = answer as Halt;
  return halted(value, reason as Halted['reason'], scope.place.link.name, message);
}

/** The result of a step that has thrown. */
export function failureOf(scope: Scope, thrown: unknown, caughtAt?: object): Failure {
  scope.run.engine?.onThrown?.(scope, thrown);
  if (isAborted(scope) && thrown === scope.cancellation?.reason) return abortFailure(scope);
  if (isA(thrown, PipeUsageError)) return mistakeFailure(scope, thrown);
  const known = askHooks(scope, (hooks) => hooks.recognize?.(scope, thrown));
  if (known) return known;
  const ofItem = itemFailureIn(thrown);
  if (ofItem && isFatal(scope.run, ofItem)) return ofItem;
  takeOverRollbackErrors(scope, thrown);
  takeOverIrreversible(scope, thrown);
  return stepFailure(scope, thrown, ofItem && { audience: ofItem.audience }, caughtAt);
}
