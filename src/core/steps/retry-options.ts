import {
  aCount,
  aDelay,
  aDuration,
  aFunction,
  aTimeout,
  checkOptions,
  MAX_DELAY,
  type Rule,
  type Rules,
} from '../../common/check.js';
import { PipeUsageError } from '../../common/errors/usage-error.js';
import type { RetryOptions, StepOptions } from '../types/step-options.js';
import { aMatcher } from './matcher.js';

const RULES: Rules<RetryOptions> = {
  attempts: aCount,
  maxTime: aDuration,
  delay: aDelay,
  delayFor: aFunction,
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
  `an object with "attempts" or "maxTime", or ${aCount[0]}`,
  (value) => {
    if (typeof value !== 'object') return aCount[1](value);
    checkOptions<RetryOptions>('retry', value, RULES);
    const { attempts, maxTime, delay } = value;
    if (maxTime !== undefined && attempts === undefined && delay === undefined) {
      throw new PipeUsageError(
        'A retry with "maxTime" needs "delay" or "attempts". Otherwise it would retry nonstop.',
      );
    }
    return (attempts ?? maxTime) !== undefined;
  },
];

/** Whether these options use a timer, which makes the step or the action asynchronous. */
export function waitsByClock({ timeout, retry }: Pick<StepOptions, 'timeout' | 'retry'>): boolean {
  if (timeout !== undefined) return true;
  return typeof retry === 'object' && (retry.delay ?? retry.delayFor) !== undefined;
}

/** The backoff before an attempt, in milliseconds. It is `undefined` if no `delay` is set. */
export function delayBefore(attempt: number, options: RetryOptions): number | undefined {
  const { delay, factor = 1, maxDelay = MAX_DELAY, jitter = 0 } = options;
  if (!delay) return delay;
  const longest = Math.min(delay * factor ** (attempt - 2), maxDelay, MAX_DELAY);
  return longest * (1 - Number(jitter) * Math.random());
}
