import { describe } from '../../common/errors/describe.js';
import { OperationError } from '../../common/errors/operation-error.js';
import { originalError } from '../../common/errors/pipe-error.js';
import { isError, messageOf } from '../../common/errors/thrown.js';
import { badValue } from '../../common/errors/usage-error.js';
import { Halt } from './halt.js';

declare const refused: unique symbol;

/** The key by which the compiler tells a Refusal from other halts. */
export type RefusalKey = typeof refused;

/** What {@link refuse} gives. Return it from a step. */
export class Refusal<Reason = unknown> extends Halt<Refusal<Reason>> {
  declare readonly [refused]: [Reason];

  /** @internal */
  constructor(/** @internal */ readonly given: Reason) {
    super(undefined as never, 'refuse');
  }

  /** @internal The reason as a message. */
  describe(): string {
    const reason: unknown = this.given;
    if (isError(reason)) return messageOf(originalError(reason));
    return typeof reason === 'string' ? reason : `refused: ${describe(reason)}`;
  }

  /** @internal The reason as something to throw. */
  toError(): Error {
    const reason: unknown = this.given;
    if (isError(reason)) return reason;
    return Object.defineProperty(new OperationError(this.describe()), 'reason', { value: reason });
  }
}

/**
 * Return this from a step to fail the run in a way that was expected. The run is rolled back, and its
 * Outcome has `reason` as its `refusal`. It is never retried, and no error handler hears it.
 *
 * @example
 * if (!cart) return refuse('no-cart');
 */
// eslint-disable-next-line @typescript-eslint/no-empty-object-type -- anything but null and undefined
export function refuse<const Reason extends {}>(reason: Reason): Refusal<Reason>;
export function refuse(reason: unknown): Refusal {
  if (reason === undefined || reason === null)
    throw badValue('The reason of refuse()', 'something other than undefined or null', reason);
  return new Refusal(reason);
}
