import { Halt } from '../run/halt.js';

declare const succeeded: unique symbol;

/** What {@link succeed} gives. Return it from a `before` hook. */
export interface Success<Value = unknown> {
  readonly [succeeded]: [Value];
}

/**
 * Return this from an operation's `before` hook to skip `execute`, with `value` as the output.
 *
 * @example
 * if (cache.has(key)) return succeed(cache.get(key));
 */
export function succeed<Value = undefined>(value?: Value): Success<Value> {
  return new Halt(value, 'complete') as unknown as Success<Value>;
}
