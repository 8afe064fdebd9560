import { sharedKey } from '../../common/errors/brand.js';
import { read } from '../../common/errors/thrown.js';
import { PipeUsageError } from '../../common/errors/usage-error.js';
import { detach, isThenable } from '../../common/timing/task.js';
import { isHalt, isRefusal } from './halt.js';
import type { Run } from './types.js';

/** Marks our failed Outcomes, to tell them from a third party's `{ status: 'failed' }`. */
export const FAILED_OUTCOME = sharedKey('failedOutcome');

export function isFailedOutcome(value: unknown): value is { readonly error: unknown } {
  return typeof value === 'object' && !!value && !!read(() => FAILED_OUTCOME in value);
}

/** Checks what a predicate answered. A promise is checked when it settles, if the run can wait. */
export function checkAnswer(run: Run, option: string, answer: unknown): unknown {
  if (!isThenable(answer)) return refuseControlValue(option, answer);
  if (run.isAsync) return Promise.resolve(answer).then((late) => refuseControlValue(option, late));
  detach(answer);
  throw new PipeUsageError(
    `${option} returned a promise in a synchronous run. Make a step an async function.`,
  );
}

/** Throws for a halt, a refusal or a failed Outcome, which are truthy and would count as "yes". */
export function refuseControlValue(option: string, answer: unknown): unknown {
  if (!isHalt(answer) && !isFailedOutcome(answer)) return answer;
  const what = isRefusal(answer) ? 'a refusal' : isHalt(answer) ? 'a halt' : 'a failed Outcome';
  throw new PipeUsageError(
    `${option} returned ${what}, but must return true or false. Only a step can halt or refuse.`,
  );
}
