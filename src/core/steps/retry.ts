import { addRemark, originalError, type PipeError } from '../errors/pipe-error.js';
import { ValidationError } from '../errors/policy-errors.js';
import { isA } from '../errors/thrown.js';
import { aCount } from '../options/call.js';
import { checkOptions, type Rule, type Rules } from '../options/check.js';
import { drop } from '../run/delivery.js';
import { type Failure, raise } from '../run/failure.js';
import type { Call } from '../run/plan.js';
import { giveUp } from '../run/rollback.js';
import type { Run } from '../run/run.js';
import type { Cancellation } from '../timing/cancellation.js';
import type { Pacer } from '../timing/pacer.js';
import { andThen } from '../timing/sequel.js';
import { drive, isThenable, type Task } from '../timing/task.js';
import type { RetryOptions } from '../types/step-options.js';
import { aMatcher, pick } from './failures.js';
import { foreign } from './foreign.js';
import { isSpentError, whyLastTry } from './spent.js';
import { aDelay, aTimeout, MAX_DELAY } from './timeout.js';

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

/** Each attempt is a part, unless the step `isLeaf`: one that holds nothing to undo when it fails. */
export function retrying(call: Call, retry: number | RetryOptions, isLeaf: boolean): Call {
  // Most first attempts succeed, so the task for the others is made only when one has not.
  return (subject, run) => {
    const work = isLeaf ? run : run.fork();
    let result: unknown;
    try {
      result = call(subject, work, 1);
    } catch (thrown) {
      return drive(run, tryAgain(call, retry, subject, run, { work, thrown, hasWaited: false }));
    }
    return andThen(run, result, undefined, (thrown) =>
      drive(run, tryAgain(call, retry, subject, run, { work, thrown, hasWaited: true })),
    );
  };
}

/** An attempt that has failed. */
interface Attempt {
  readonly work: Run;
  readonly thrown: unknown;
  readonly hasWaited: boolean;
}

const isNeverRetried = (original: unknown): boolean =>
  isA(original, ValidationError) || foreign.isFinal(original);

function* tryAgain(
  call: Call,
  retry: number | RetryOptions,
  subject: unknown,
  run: Run,
  last: Attempt,
): Task<unknown> {
  const options = typeof retry === 'number' ? { attempts: retry } : retry;
  const { attempts, factor = 1, maxDelay = MAX_DELAY, jitter = 0, on = true } = options;
  let pacer: Pacer | undefined;
  let failure: Failure | undefined;
  for (let attempt = 2, { delay } = options; ; attempt++) {
    const original = originalError(last.thrown);
    if (failure && isSpentError(original)) throw endWith(run, failure, original.message);
    if (attempt > attempts) throw last.thrown;
    failure = yield* pick(run, last.thrown, 'retry.on', on, isNeverRetried);
    const why = whyLastTry(original, subject);
    if (why) throw endWith(run, failure, why);
    if (last.work !== run) yield* giveUp(last.work, failure);
    yield* drop(failure);

    run.supervisor?.goingOn();
    if (delay !== undefined) {
      const longest = Math.min(delay, maxDelay, MAX_DELAY);
      const time = longest * (1 - Number(jitter) * Math.random());
      yield run.waitFor(() => sleep(time, run.cancellation));
      delay &&= delay * factor;
    } else if (last.hasWaited) {
      yield (pacer ??= run.pacer())?.turn();
    }
    yield* run.awaitLateUndos();
    run.cancellation?.throwIfAborted();

    const work = run.fork();
    let result: unknown;
    try {
      return yield (result = call(subject, work, attempt));
    } catch (thrown) {
      last = { work, thrown, hasWaited: isThenable(result) };
    }
  }
}

function endWith(run: Run, failure: Failure, why: string): unknown {
  addRemark(failure.error as PipeError, `It cannot be tried again: ${why}.`);
  return raise(run, failure);
}

/** Waits, but no longer than until an abort. */
async function sleep(milliseconds: number, cancellation: Cancellation | undefined): Promise<void> {
  let timer, stopListening: (() => void) | undefined;
  await new Promise<void>((resolve) => {
    timer = setTimeout(resolve, milliseconds);
    stopListening = cancellation?.onAbort(resolve);
  });
  clearTimeout(timer);
  stopListening?.();
}
