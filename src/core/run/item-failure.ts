// The failure of a stream's item travels through the stages as a thrown error. This maps the error
// back to its Failure, so that no handler receives it twice.
import { IterationError } from '../../common/errors/kinds.js';
import { isA } from '../../common/errors/thrown.js';
import type { Failure } from './types.js';

const failures = new WeakMap<object, Failure>();

export function noteItemFailure(failure: Failure): void {
  if (failure.kind === 'error') failures.set(failure.error as object, failure);
}

export function itemFailureIn(thrown: unknown): Failure | undefined {
  return isA(thrown, IterationError) ? failures.get(thrown.cause as object) : undefined;
}
