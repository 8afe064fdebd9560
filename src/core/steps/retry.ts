import { addRemark, type PipeError } from '../../common/errors/pipe-error.js';
import { ValidationError } from '../../common/errors/policy-errors.js';
import { isSpentError, whyLastTry } from '../../common/errors/spent.js';
import { isA } from '../../common/errors/thrown.js';
import { badValue } from '../../common/errors/usage-error.js';
import { delay } from '../../common/timing/delay.js';
import { isCausedByAbort } from '../../common/timing/signal.js';
import { after, drive, type Task } from '../../common/timing/task.js';
import { askAbout } from '../run/ask.js';
import { abortFailure, mistakeFailure } from '../run/failure.js';
import { tellPostponed } from '../run/handlers.js';
import { signalRecovery } from '../run/hooks.js';
import { noteEarlier, pickFailure } from '../run/report.js';
import { pacerFor, waitFor } from '../run/run.js';
import { childScope, isAborted } from '../run/scope.js';
import type { Call, Failure, Result, Scope } from '../run/types.js';
import { awaitLateUndos, rollBackAttempt } from '../run/undo.js';
import type { RetryOptions } from '../types/step-options.js';
import { performCleanups } from './cleanup.js';
import { unlessMatched } from './matcher.js';
import { delayBefore } from './retry-options.js';

/** Gives each attempt a scope of its own, which is undone before the next attempt starts. */
export function withRetry(call: Call, retry: number | RetryOptions): Call {
  const options = typeof retry === 'number' ? { attempts: retry } : retry;
  // Most first attempts succeed, so the loop is set up only when a first attempt has failed.
  return (subject, scope) => {
    const first = childScope(scope);
    const deadline = options.maxTime === undefined ? Infinity : Date.now() + options.maxTime;
    return after(scope.run, call(subject, first, 1), (result) => {
      if (result.status !== 'failed') return result;
      const loop = new Retry(call, options, subject, scope, deadline);
      return drive(scope.run, loop.goOn(first, result));
    });
  };
}

class Retry {
  constructor(
    private readonly call: Call,
    private readonly options: RetryOptions,
    private readonly subject: unknown,
    private readonly scope: Scope,
    /** The time after which no attempt starts. */
    private readonly deadline: number,
  ) {}

  /** Retries after the first failure, until an attempt does not fail or the step must give up. */
  *goOn(first: Scope, firstFailure: Failure): Task<Result> {
    const { scope } = this;
    const { run } = scope;
    const { attempts = Infinity } = this.options;
    const pacer = pacerFor(run);
    const retrying = (run.report.retrying ??= new Set());
    let [work, failure] = [first, firstFailure];

    for (let attempt = 2; attempt <= attempts; attempt++) {
      const wait =
        (yield* this.#finalFailure(work, failure)) ?? (yield* this.#delay(attempt, failure));
      if (typeof wait === 'object') return wait;
      if (this.#isTooLate(wait)) return failure;
      const ofHandler = yield* this.#discardAttempt(work, failure);
      if (ofHandler) return ofHandler;
      if (this.#isTooLate(wait)) return failure;

      retrying.add(failure);
      if (wait !== undefined) yield waitFor(run, () => delay(wait, scope.cancellation));
      else if (run.isAsync) yield pacer?.turn();
      yield* awaitLateUndos(scope);
      if (isAborted(scope)) return abortFailure(scope);

      work = childScope(scope);
      const result = this.#isTooLate()
        ? failure
        : ((yield this.call(this.subject, work, attempt)) as Result);
      if (this.#isCutOff(result)) return result;
      retrying.delete(failure);
      if (result.status !== 'failed' || result === failure) return result;
      const original = result.kind === 'error' && result.error?.original;
      if (isSpentError(original)) return cannotRetry(failure, original.message);
      failure = result;
    }
    return failure;
  }

  /** Returns the failure that the step ends with, or `undefined` if the step may be retried. */
  *#finalFailure(work: Scope, failure: Failure): Task<Failure | undefined> {
    const { scope, options, subject } = this;
    if (failure.kind !== 'error' || work.commitment?.step !== undefined) return failure;
    const { original } = failure.error as PipeError;
    if (isA(original, ValidationError) || scope.run.engine?.isFinal?.(original)) return failure;
    const final = yield* unlessMatched(scope, failure, 'retry.on', options.on ?? true);
    const why = !final && whyLastTry(original, subject);
    return why ? cannotRetry(failure, why) : final;
  }

  /** The milliseconds to wait before an attempt, if any. Returns a failure if `delayFor` fails. */
  *#delay(attempt: number, failure: Failure): Task<number | Failure | undefined> {
    const { scope, options } = this;
    const answer =
      options.delayFor && (yield* askAbout(scope, failure, 'retry.delayFor', options.delayFor));
    if (answer?.status === 'failed') return answer;
    const asked = answer?.value ?? undefined;
    if (asked === undefined) return delayBefore(attempt, options);
    // The delay may be negative, because a Retry-After date may be in the past.
    if (Number.isFinite(asked)) return Math.max(asked as number, 0);
    const mistake = badValue('The result of retry.delayFor', 'milliseconds or undefined', asked);
    return pickFailure(scope, failure, mistakeFailure(scope, mistake));
  }

  /**
   * Undoes an attempt and records its failure as an earlier error. If a handler throws, returns
   * that failure.
   */
  *#discardAttempt(work: Scope, failure: Failure): Task<Failure | undefined> {
    yield rollBackAttempt(work, failure);
    // An idempotent step is not undone here, but its clean-ups must run, because the next attempt
    // takes its locks again.
    yield* performCleanups(work);
    const ofHandler = yield* tellPostponed(failure);
    noteEarlier(failure);
    if (!ofHandler) signalRecovery(this.scope);
    return ofHandler;
  }

  #isTooLate(wait = 0): boolean {
    return Date.now() + wait > this.deadline;
  }

  /**
   * Whether an attempt failed only because of an abort. The previous attempt then has the last real
   * error.
   */
  #isCutOff(result: Result): boolean {
    const { scope } = this;
    if (result.status !== 'failed' || !isAborted(scope)) return false;
    return isCausedByAbort(result.thrown, scope.cancellation?.reason);
  }
}

function cannotRetry(failure: Failure, why: string): Failure {
  addRemark(failure.error as PipeError, `It cannot be tried again: ${why}.`);
  return failure;
}
