import { defineError } from './subclass.js';

// This is a mapped type, so that a subclass that declares its own `reason` needs no `override`.
// eslint-disable-next-line @typescript-eslint/no-unsafe-declaration-merging, @typescript-eslint/no-empty-object-type -- it is optional
export interface OperationError extends Partial<Record<'reason', unknown>> {}

/**
 * The error of a step that failed on purpose, with {@link fail} or {@link refuse}. In a list, it
 * arrives as the `original` of a {@link ReducerError}.
 *
 * After `refuse`, its `reason` is the value that was passed to `refuse`. Logs and JSON leave
 * `reason` out.
 */
// eslint-disable-next-line @typescript-eslint/no-unsafe-declaration-merging -- see above
export class OperationError extends Error {
  static {
    defineError(this, 'OperationError');
  }
}

/**
 * Fails the current step by throwing an {@link OperationError}.
 *
 * @param message - The error's message.
 * @param options - An object with the error's `cause`.
 * @throws {@link OperationError}, always.
 * @see docs/flows.md#halt-refuse-or-throw
 */
export function fail(message: string, options?: { cause?: unknown }): never {
  throw new OperationError(message, options);
}
