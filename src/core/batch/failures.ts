// The IterationErrors of a batch.
import { IterationError } from '../../common/errors/kinds.js';
import { kindFor, type PipeError } from '../../common/errors/pipe-error.js';
import type { Lazy } from '../../common/lazy.js';
import { failureWith } from '../run/failure.js';
import type { Failure, Scope } from '../run/types.js';
import type { Item } from './item.js';

/** Wraps an item's failure in an IterationError, unless its error is thrown without a wrapper. */
export function iterationFailure(
  { failure, run, index, subject }: Item,
  caughtAt?: object,
): Failure {
  const own = failure as Failure;
  if (!own.isWrapped) return own;
  // A refusal's Outcome keeps `makeError`, so that closure must not reference the run.
  const inner = own.lazyError as Lazy<PipeError>;
  const { settings } = run.plan;
  const makeError = (): PipeError => {
    const cause = inner.value;
    const details = { cause, method: cause.method, path: cause.path, index, subject, caughtAt };
    return new (kindFor(IterationError, cause))(details, settings);
  };
  return failureWith(own.scope, own.method as string, makeError, own);
}

/** The failure of a source that threw when it was asked for the subject at `index`. */
export function sourceFailure(whole: Scope, cause: unknown, index: number): Failure {
  const details = { cause, method: '(source)', index, subject: undefined };
  const error = new (kindFor(IterationError, cause))(details, whole.run.plan.settings);
  return failureWith(whole, error.method, () => error, { isWrapped: true });
}
