import { defineError } from './subclass.js';

/** A step gave up on purpose, with {@link fail}. */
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
