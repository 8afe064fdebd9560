import { HandlerError, IterationError, originalError, PipeError, ReducerError } from 'service-pipe';
import { typeOf } from './expect.js';

class CardError extends Error {
  constructor(readonly declineCode: number) {
    super('declined');
  }
}

declare const error: unknown;
if (error instanceof ReducerError.of(CardError)) typeOf(error.original.declineCode).is<number>();
if (error instanceof IterationError.of(CardError)) typeOf(error.index).is<number>();
if (error instanceof HandlerError.of(TypeError)) typeOf(error.stepError).is<unknown>();
if (error instanceof ReducerError) typeOf(error.original).is<unknown>();
if (error instanceof PipeError) typeOf(error.path).is<readonly string[]>();
typeOf(originalError(error)).is<unknown>();

// Testing for one original must not rule out the others.
export function classify(failure: ReducerError) {
  if (failure instanceof ReducerError.of(CardError)) return failure.original.declineCode;
  return failure.method;
}

ReducerError.of(Date); // error: not assignable
