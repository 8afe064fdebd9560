import { TimeoutError } from '../errors/policy-errors.js';
import { isA } from '../errors/thrown.js';
import type { Rule } from '../options/check.js';
import { reportAbandoned, suppressLate } from '../run/delivery.js';
import { bare, raise, wrap } from '../run/failure.js';
import type { Call } from '../run/plan.js';
import { giveUp } from '../run/rollback.js';
import type { Run } from '../run/run.js';
import { Cancellation } from '../timing/cancellation.js';
import { toPromise } from '../timing/sequel.js';
import { detach, drive, driveAsync, type Task } from '../timing/task.js';

/** Beyond this, `setTimeout` overflows and fires at once. */
export const MAX_DELAY = 2 ** 31 - 1;

export const aDelay: Rule = [
  `milliseconds from 0 to ${MAX_DELAY}`,
  (value) => typeof value === 'number' && value >= 0 && value <= MAX_DELAY,
];

export const aTimeout: Rule = [
  `${aDelay[0]}, or Infinity`,
  (value) => value === Infinity || aDelay[1](value),
];

export function timing(call: Call, timeout: number): Call {
  if (timeout === Infinity) return call;
  return (subject, run, attempt) =>
    new Promise((resolve, reject) => {
      // An attempt that is in time goes on following the run's signal, for what it has left open.
      const cancellation = new Cancellation(run.cancellation);
      const work = run.fork(cancellation);
      work.isAsync = true;
      let isLate = false;
      const timer = setTimeout(() => {
        isLate = true;
        resolve(driveAsync(run, timeOut(run, work, new TimeoutError(timeout))));
      }, timeout);

      const onResult = (result: unknown): void => {
        clearTimeout(timer);
        if (isLate) detach(drive(work, abandon(work)));
        else resolve(result);
      };
      const onError = (thrown: unknown): void => {
        clearTimeout(timer);
        cancellation.follow(undefined);
        if (isLate) {
          suppressLate(work, thrown);
          detach(drive(work, abandon(work)));
        } else {
          // eslint-disable-next-line @typescript-eslint/prefer-promise-reject-errors -- passed on as it came
          reject(thrown);
        }
      };
      try {
        toPromise(call(subject, work, attempt)).then(onResult, onError);
      } catch (thrown) {
        onError(thrown);
      }
    });
}

/** Stops an attempt, and undoes what it has completed so far. The rest is undone as it completes. */
function* timeOut(run: Run, work: Run, error: TimeoutError): Task<never> {
  // Inside an attempt that has timed out already, this is nothing new.
  const reason = run.cancellation?.reason;
  const failure = isA(reason, TimeoutError) ? bare(run, reason) : wrap(run, error);
  work.cancellation?.abort(error);
  run.supervisor?.failing(work);
  yield* giveUp(work, failure);
  throw raise(run, failure);
}

/** Sees to an attempt that has ended after the run stopped waiting for it. */
function* abandon(work: Run): Task {
  yield* giveUp(work, undefined);
  yield* reportAbandoned(work);
}
