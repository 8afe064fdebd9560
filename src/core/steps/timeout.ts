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

/**
 * `onLateFailure` is called if an attempt continues after its timeout, and then fails with an error
 * of its own.
 */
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
        // An `around` wraps the rest of its own list, which must continue if that list is shielded.
        if (isShielded() && scope.place.link.isAround && hasShield(scope.run)) return;
        error ??= new TimeoutError(timeout);
        // The abort does not affect a shielded list, but it keeps any later step from starting.
        if (isShielded()) cancellation.abort(error);
        else stopWaiting();
      };
      const deadline = new Deadline(scope.hooks, timeout, onTimeout, isShielded);
      // An attempt that finishes in time still follows the run's signal, so that an abort reaches
      // whatever it has left open.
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

/** Stops an attempt and undoes its completed steps. Steps that complete later are undone then. */
function* timeOut(scope: Scope, work: Scope, error: TimeoutError): Task<Failure> {
  // If an enclosing attempt has already timed out, this counts as an abort and not as a new error.
  const isNews = !isA(scope.cancellation?.reason, TimeoutError);
  const failure = isNews ? stepFailure(scope, error) : abortFailure(scope);
  work.cancellation?.abort(error);
  signalFailure(work, failure);
  yield rollBackAttempt(work, failure);
  return failure;
}

/** Reports the failures of an attempt that ended after the run stopped waiting for it. */
function* abandon(work: Scope, result: Result): Task {
  if (result.status === 'failed') suppress(pickFailure(work, result));
  yield* reportAbandoned(work);
}
