import { describe } from '../../common/errors/describe.js';
import { OperationError } from '../../common/errors/operation-error.js';
import { originalError } from '../../common/errors/pipe-error.js';
import { isError, messageOf } from '../../common/errors/thrown.js';
import { badValue } from '../../common/errors/usage-error.js';
import { Halt } from './halt.js';

declare const refused: unique symbol;

/** The key by which the compiler tells a Refusal from other halts. */
export type RefusalKey = typeof refused;

/** The result of {@link refuse}. Return it from a step. */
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
 * Fails the run for an expected reason, which becomes part of the Outcome's type. Return it from a
 * step. The run is rolled back, but the step is not retried and no error handler runs.
 *
 * @param reason - Any value except `null` and `undefined`. It becomes the Outcome's `refusal`.
 * @returns A {@link Refusal}, which the step must return.
 * @throws {@link PipeUsageError} if `reason` is `null` or `undefined`.
 * @example
 * const reserve = (count: number) => (count > 3 ? refuse('out-of-stock') : count);
 *
 * const outcome = pipeline([reserve]).tryRun(5);
 * outcome.status === 'failed' && outcome.refusal; // → 'out-of-stock'
 * @see docs/flows.md#halt-refuse-or-throw
 */
// eslint-disable-next-line @typescript-eslint/no-empty-object-type -- anything but null and undefined
export function refuse<const Reason extends {}>(reason: Reason): Refusal<Reason>;
export function refuse(reason: unknown): Refusal {
  if (reason === undefined || reason === null)
    throw badValue('The reason of refuse()', 'something other than undefined or null', reason);
  return new Refusal(reason);
}
