import { TimeoutError } from '../../common/errors/policy-errors.js';
import { isA } from '../../common/errors/thrown.js';
import { Cancellation } from '../../common/timing/cancellation.js';
import { isCausedByAbort } from '../../common/timing/signal.js';
import { detach, driveAsync, promised, type Task } from '../../common/timing/task.js';
import { abortFailure, stepFailure } from '../run/failure.js';
import { signalFailure } from '../run/hooks.js';
import { pickFailure, reportAbandoned, suppress } from '../run/report.js';
import { childScope } from '../run/scope.js';
import type { Call, Failure, Result, Scope } from '../run/types.js';
import { rollBackAttempt } from '../run/undo.js';
import { Deadline } from './deadline.js';
import { hasShield } from './shield.js';

/** `onLateFailure` hears of an attempt that has gone on after its timeout, and has then failed by itself. */
export function withTimeout(
  call: Call,
  timeout: number,
  onLateFailure?: (work: Scope, subject: unknown) => void,
): Call {
  if (timeout === Infinity) return call;
  return (subject, scope, attempt) =>
    new Promise<Result>((resolve, reject) => {
      let error: TimeoutError | undefined;
      let isLate = false;
      const stopWaiting = (): void => {
        isLate = true;
        resolve(driveAsync(scope.run, timeOut(scope, work, error as TimeoutError)));
      };
      const isShielded = (): boolean => !!work.commitment?.shields;
      const onTimeout = (): void => {
        // An `around` wraps the rest of its own list, which must go on if that list is shielded.
        if (isShielded() && scope.place.link.isAround && hasShield(scope.run)) return;
        error ??= new TimeoutError(timeout);
        // A list that is shielded does not feel this, but no step starts after that list.
        if (isShielded()) cancellation.abort(error);
        else stopWaiting();
      };
      const deadline = new Deadline(scope.hooks, timeout, onTimeout, isShielded);
      // An attempt that is in time goes on following the run's signal, for what it has left open.
      const cancellation = new Cancellation(scope.cancellation);
      const work = childScope(scope, cancellation, deadline);
      promised(() => call(subject, work, attempt)).then((result) => {
        deadline.clear();
        if (result.status === 'failed') cancellation.follow(undefined);
        if (isLate && result.status === 'failed' && !isCausedByAbort(result.thrown, error))
          onLateFailure?.(work, subject);
        if (isLate) detach(driveAsync(scope.run, abandon(work, result)));
        else if (error && result.status === 'failed' && result.kind === 'abort') stopWaiting();
        else resolve(result);
      }, reject);
    });
}

/** Stops an attempt, and undoes what it has completed so far. The rest is undone as it completes. */
function* timeOut(scope: Scope, work: Scope, error: TimeoutError): Task<Failure> {
  // Inside an attempt that has timed out already, this is nothing new.
  const isNews = !isA(scope.cancellation?.reason, TimeoutError);
  const failure = isNews ? stepFailure(scope, error) : abortFailure(scope);
  work.cancellation?.abort(error);
  signalFailure(work, failure);
  yield rollBackAttempt(work, failure);
  return failure;
}

/** Sees to an attempt that has ended after the run stopped waiting for it. */
function* abandon(work: Scope, result: Result): Task {
  if (result.status === 'failed') suppress(pickFailure(work, result));
  yield* reportAbandoned(work);
}
