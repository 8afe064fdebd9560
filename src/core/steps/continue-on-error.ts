import { after, drive, type Task } from '../../common/timing/task.js';
import { tolerate } from '../run/report.js';
import { skipped } from '../run/result.js';
import { childScope } from '../run/scope.js';
import type { Call, Failure, Result, Scope } from '../run/types.js';
import { rollBack } from '../run/undo.js';
import type { ErrorMatcher } from '../types/step-options.js';
import { unlessMatched } from './matcher.js';

export function withContinueOnError(call: Call, matcher: ErrorMatcher): Call {
  return (subject, scope, attempt) => {
    const work = childScope(scope);
    return after(scope.run, call(subject, work, attempt), (result) =>
      result.status === 'failed' ? drive(scope.run, goOn(work, result, matcher, subject)) : result,
    );
  };
}

function* goOn(
  work: Scope,
  failure: Failure,
  matcher: ErrorMatcher,
  subject: unknown,
): Task<Result> {
  const final = yield* unlessMatched(work, failure, 'continueOnError', matcher);
  if (final) return final;
  yield rollBack(work, failure);
  return (yield* tolerate(work, failure)) ?? skipped(subject);
}
