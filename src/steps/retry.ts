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

export function retrying(call: Call, options: RetryOptions): Call {
  return (subject, run) => drive(run, tryRepeatedly(call, options, subject, run));
}

const isNeverRetried = (original: unknown): boolean =>
  isA(original, ValidationError) || foreign.isFinal(original);

function* tryRepeatedly(
  call: Call,
  options: RetryOptions,
  subject: unknown,
  run: Run,
): Task<unknown> {
  const { attempts, factor = 1, maxDelay = MAX_DELAY, jitter = 0, on = true } = options;
  let pacer: Pacer | undefined;
  let earlier: Failure | undefined;
  for (let attempt = 1, { delay } = options; ; attempt++) {
    const work = run.fork();
    let result: unknown;
    try {
      return yield (result = call(subject, work, attempt));
    } catch (thrown) {
      const original = originalError(thrown);
      if (earlier && isSpentError(original)) throw endWith(run, earlier, original.message);
      if (attempt >= attempts) throw thrown;
      const failure = (earlier = yield* pick(run, thrown, 'retry.on', on, isNeverRetried));
      const why = whyLastTry(original, subject);
      if (why) throw endWith(run, failure, why);
      yield* giveUp(work, failure);
      yield* drop(failure);
    }
    run.supervisor?.goingOn();
    if (delay !== undefined) {
      const longest = Math.min(delay, maxDelay, MAX_DELAY);
      const time = longest * (1 - Number(jitter) * Math.random());
      yield run.waitFor(() => sleep(time, run.cancellation));
      delay &&= delay * factor;
    } else if (isThenable(result)) {
      yield (pacer ??= run.pacer())?.turn();
    }
    yield* run.awaitLateUndos();
    run.cancellation?.throwIfAborted();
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
