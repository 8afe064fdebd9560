import { defineError } from './subclass.js';

// As a mapped type, so that a subclass with a `reason` of its own needs no `override`.
// eslint-disable-next-line @typescript-eslint/no-unsafe-declaration-merging, @typescript-eslint/no-empty-object-type -- it is optional
export interface OperationError extends Partial<Record<'reason', unknown>> {}

/**
 * A step gave up on purpose, with {@link fail} or with `refuse`. The `reason` of a refusal stays out
 * of logs and JSON.
 */
// eslint-disable-next-line @typescript-eslint/no-unsafe-declaration-merging -- see above
export class OperationError extends Error {
  static {
    defineError(this, 'OperationError');
  }
}

/**
 * Fails the current step with an {@link OperationError}.
 *
 * @example
 * if (stock < order.quantity) fail('out of stock');
 */
export function fail(message: string, options?: { cause?: unknown }): never {
  throw new OperationError(message, options);
}
