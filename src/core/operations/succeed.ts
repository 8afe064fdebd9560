import { Halt } from '../run/halt.js';
import type { Success } from '../types/hooks.js';

/**
 * Ends an operation or a list early, as a success. Return it from an operation's `before` hook to
 * skip `execute`. Returned from any other step, it ends only the list that contains that step.
 *
 * @param value - The output of the operation, or the result of the list.
 * @returns A {@link Success}, which the hook or step must return.
 * @see docs/operations.md
 */
export function succeed<Value = undefined>(value?: Value): Success<Value> {
  return new Halt(value, 'complete') as unknown as Success<Value>;
}
