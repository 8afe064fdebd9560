import { ValidationError } from '../errors/policy-errors.js';
import { isA } from '../errors/thrown.js';
import { aCount } from '../options/call.js';
import { checkOptions, type Rule, type Rules } from '../options/check.js';
import type { Call } from '../run/plan.js';
import { rollBack } from '../run/rollback.js';
import type { Run } from '../run/run.js';
import { onAbort, throwIfAborted } from '../timing/signal.js';
import { drive, type Task } from '../timing/task.js';
import type { RetryOptions } from '../types/step-options.js';
import { aMatcher, isFatal, matches } from './failures.js';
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
  const { attempts, factor = 1, maxDelay = MAX_DELAY, jitter = 0, on = true } = options;

  function* tryRepeatedly(subject: unknown, run: Run): Task<unknown> {
    const kept = run.undos?.length;
    for (let attempt = 1, { delay } = options; ; attempt++) {
      try {
        return yield call(subject, run, attempt);
      } catch (thrown) {
        if (attempt >= attempts || isFatal(run, thrown)) throw thrown;
        const error = run.wrap(thrown);
        if (isA(error.original, ValidationError)) throw thrown;
        if (!(yield* matches(run, 'retry.on', on, error))) throw thrown;
        yield* rollBack(run, error, kept);
      }
      if (delay !== undefined) {
        yield sleep(
          Math.min(delay, maxDelay, MAX_DELAY) * (1 - Number(jitter) * Math.random()),
          run.signal,
        );
        delay &&= delay * factor;
      }
      throwIfAborted(run.signal);
    }
  }
  return (subject, run) => drive(run, tryRepeatedly(subject, run));
}

/** Waits, but no longer than until the signal aborts. */
async function sleep(milliseconds: number, signal: AbortSignal | undefined): Promise<void> {
  let timer, stopListening!: () => void;
  await new Promise<void>((resolve) => {
    timer = setTimeout(resolve, milliseconds);
    stopListening = onAbort(signal, resolve);
  });
  clearTimeout(timer);
  stopListening();
}
