import { isThenable } from '../common/timing/task.js';
import { isHalt } from '../core/extension.js';

export type Ending = 'succeeded' | 'halted' | 'refused' | 'failed';

const ENDINGS = {
  halt: 'halted',
  refuse: 'refused',
  stop: 'succeeded',
  complete: 'succeeded',
} as const;

/**
 * Runs a step for an interceptor, and tells `onEnd` how it ended. A synchronous step stays
 * synchronous.
 */
export function observe(
  proceed: () => unknown,
  onEnd: (ending: Ending, thrown?: unknown) => void,
): unknown {
  const passOn = (result: unknown): unknown => {
    onEnd(isHalt(result) ? ENDINGS[result.reason] : 'succeeded');
    return result;
  };
  const rethrow = (thrown: unknown): never => {
    onEnd('failed', thrown);
    throw thrown;
  };

  let result;
  try {
    result = proceed();
  } catch (thrown) {
    rethrow(thrown);
  }
  // Return the new promise, not the thenable, because a query builder runs again on each `then`.
  return isThenable(result) ? Promise.resolve(result).then(passOn, rethrow) : passOn(result);
}
