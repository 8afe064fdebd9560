import { Halt } from '../run/halt.js';
import type { Success } from '../types/hooks.js';

/**
 * Return this from an operation's `before` hook to skip `execute`, with `value` as the output. From
 * any other step, it ends that step's list as a success.
 *
 * @example
 * if (cache.has(key)) return succeed(cache.get(key));
 */
export function succeed<Value = undefined>(value?: Value): Success<Value> {
  return new Halt(value, 'complete') as unknown as Success<Value>;
}
