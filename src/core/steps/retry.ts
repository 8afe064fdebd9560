import {
  aCount,
  aDelay,
  aTimeout,
  checkOptions,
  MAX_DELAY,
  type Rule,
  type Rules,
} from '../../common/check.js';
import { addRemark, type PipeError } from '../../common/errors/pipe-error.js';
import { ValidationError } from '../../common/errors/policy-errors.js';
import { isSpentError, whyLastTry } from '../../common/errors/spent.js';
import { isA } from '../../common/errors/thrown.js';
import { delay } from '../../common/timing/delay.js';
import { isCausedByAbort } from '../../common/timing/signal.js';
import { after, drive, type Task } from '../../common/timing/task.js';
import { abortFailure } from '../run/failure.js';
import { tellPostponed } from '../run/handlers.js';
import { signalRecovery } from '../run/hooks.js';
import { noteEarlier } from '../run/report.js';
import { pacerFor, waitFor } from '../run/run.js';
import { childScope, isAborted } from '../run/scope.js';
import type { Call, Failure, Result, Scope } from '../run/types.js';
import { awaitLateUndos, rollBackAttempt } from '../run/undo.js';
import type { RetryOptions } from '../types/step-options.js';
import { aMatcher, unlessMatched } from './matcher.js';

const RULES: Rules<RetryOptions> = {
  attempts: aCount,
  delay: aDelay,
  factor: ['a number from 1 up', (value) => typeof value === 'number' && value >= 1],
  maxDelay: aTimeout,
  jitter: [
    'a boolean or a number from 0 to 1',
    (value) =>
      typeof value === 'boolean' || (typeof value === 'number' && value >= 0 && value <= 1),
  ],
  on: aMatcher,
};

export const aRetry: Rule = [
  `an object with "attempts", or ${aCount[0]}`,
  (value) => {
    if (typeof value !== 'object') return aCount[1](value);
    checkOptions<RetryOptions>('retry', value, RULES);
    return aCount[1](value.attempts);
  },
];

/** Gives each attempt a scope of its own, which is undone before the next attempt starts. */
export function withRetry(call: Call, retry: number | RetryOptions): Call {
  // Most first attempts succeed, so the loop is set up only when a first attempt has failed.
  return (subject, scope) => {
    const first = childScope(scope);
    return after(scope.run, call(subject, first, 1), (result) => {
      if (result.status !== 'failed') return result;
      const options = typeof retry === 'number' ? { attempts: retry } : retry;
      return drive(scope.run, new Retry(call, options, subject, scope).goOn(first, result));
    });
  };
}

class Retry {
  constructor(
    private readonly call: Call,
    private readonly options: RetryOptions,
    private readonly subject: unknown,
    private readonly scope: Scope,
  ) {}

  /** Tries again after the first attempt, until an attempt does not fail or the step must give up. */
  *goOn(first: Scope, firstFailure: Failure): Task<Result> {
    const { scope, options } = this;
    const { run } = scope;
    const pacer = pacerFor(run);
    const retrying = (run.report.retrying ??= new Set());
    let [work, failure] = [first, firstFailure];

    for (let attempt = 2; attempt <= options.attempts; attempt++) {
      const final = (yield* this.#finalFailure(failure)) ?? (yield* this.#giveUp(work, failure));
      if (final) return final;
      retrying.add(failure);

      const milliseconds = delayBefore(attempt, options);
      if (milliseconds !== undefined)
        yield waitFor(run, () => delay(milliseconds, scope.cancellation));
      else if (run.isAsync) yield pacer?.turn();
      yield* awaitLateUndos(scope);
      if (isAborted(scope)) return abortFailure(scope);

      work = childScope(scope);
      const result = (yield this.call(this.subject, work, attempt)) as Result;
      if (this.#isCutOff(result)) return result;
      retrying.delete(failure);
      if (result.status !== 'failed') return result;
      const original = result.kind === 'error' && result.error?.original;
      if (isSpentError(original)) return cannotRetry(failure, original.message);
      failure = result;
    }
    return failure;
  }

  /** The failure that the step ends with, unless it may be tried again. */
  *#finalFailure(failure: Failure): Task<Failure | undefined> {
    const { scope, options, subject } = this;
    if (failure.kind !== 'error') return failure;
    const { original } = failure.error as PipeError;
    if (isA(original, ValidationError) || scope.run.engine?.isFinal?.(original)) return failure;
    const final = yield* unlessMatched(scope, failure, 'retry.on', options.on ?? true);
    const why = !final && whyLastTry(original, subject);
    return why ? cannotRetry(failure, why) : final;
  }

  /** Undoes an attempt, and lets its failure go no further. Gives the failure of a handler that throws. */
  *#giveUp(work: Scope, failure: Failure): Task<Failure | undefined> {
    yield rollBackAttempt(work, failure);
    const ofHandler = yield* tellPostponed(failure);
    noteEarlier(failure);
    if (!ofHandler) signalRecovery(this.scope);
    return ofHandler;
  }

  /** Whether an attempt has only been aborted, so that the attempt before it has the last real error. */
  #isCutOff(result: Result): boolean {
    const { scope } = this;
    if (result.status !== 'failed' || !isAborted(scope)) return false;
    return isCausedByAbort(result.thrown, scope.cancellation?.reason);
  }
}

function delayBefore(attempt: number, options: RetryOptions): number | undefined {
  const { delay, factor = 1, maxDelay = MAX_DELAY, jitter = 0 } = options;
  if (!delay) return delay;
  const longest = Math.min(delay * factor ** (attempt - 2), maxDelay, MAX_DELAY);
  return longest * (1 - Number(jitter) * Math.random());
}

function cannotRetry(failure: Failure, why: string): Failure {
  addRemark(failure.error as PipeError, `It cannot be tried again: ${why}.`);
  return failure;
}
