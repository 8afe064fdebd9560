import { describe } from '../errors/describe.js';
import { OperationError } from '../errors/operation-error.js';
import { isError } from '../errors/thrown.js';
import { badValue } from '../errors/usage-error.js';
import { failureOf } from './delivery.js';
import { type Failure, raise, wrap } from './failure.js';
import { Halt } from './halt.js';
import type { Place, Run } from './run.js';

declare const refused: unique symbol;

/** The key by which the compiler tells a Refusal from other halts. */
export type RefusalKey = typeof refused;

/**
 * What {@link refuse} gives. Return it from a step. It passes through policies and types as a Halt
 * does, and becomes a failure where a list takes it in.
 */
export class Refusal<Reason = unknown> extends Halt<Refusal<Reason>> {
  declare readonly [refused]: [Reason];

  /** @internal */
  constructor(
    /** @internal */ readonly given: Reason,
    /** @internal What it has become, if it comes out of a nested list. */
    private readonly failure?: Failure,
  ) {
    super(undefined as never, 'refuse');
  }

  /** @internal The failure that this is to a run: by default, at its current step. */
  failureIn(run: Run, place?: Place): Failure {
    const { failure } = this;
    if (failure) return failureOf(run, raise(run, failure));
    return { ...wrap(run, this.toError(), place), refusal: this };
  }

  /** @internal The result by which a list that has failed with this hands it to its holder. */
  carrying(failure: Failure): Refusal {
    return new Refusal(this.given, failure);
  }

  /** @internal The reason as something to throw. */
  toError(): Error {
    const reason: unknown = this.given;
    if (isError(reason)) return reason;
    const message = typeof reason === 'string' ? reason : `refused: ${describe(reason)}`;
    return Object.defineProperty(new OperationError(message), 'reason', { value: reason });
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
