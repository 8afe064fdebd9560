import { PipeError, type PipeErrorDetails } from './pipe-error.js';
import { defineError } from './subclass.js';
import { messageOf } from './thrown.js';

type Wording = ConstructorParameters<typeof PipeError>[1];

/** A step or a predicate threw. */
export class ReducerError extends PipeError {
  static {
    defineError(this, 'ReducerError');
  }
}

const SHOWN = Symbol('stepError');

/** An error handler threw, or another callback that was given a step's error. */
export class HandlerError extends PipeError {
  static {
    defineError(this, 'HandlerError');
    // So that pino, which lists inherited properties too, finds it.
    Object.defineProperty(this.prototype, 'stepError', { enumerable: true });
  }

  readonly #stepError: unknown;

  constructor(details: PipeErrorDetails & { readonly stepError: unknown }, wording?: Wording) {
    super(details, wording);
    this.#stepError = details.stepError;
    // `util.inspect` shows no getter of a class, but it shows an own symbol.
    Object.assign(this, { [SHOWN]: details.stepError });
  }

  /** What the handler was handling. */
  get stepError(): unknown {
    return #stepError in this ? this.#stepError : undefined;
  }

  override toJSON(): ReturnType<PipeError['toJSON']> & { stepError?: string } {
    const json = { ...super.toJSON(), stepError: messageOf(this.stepError) };
    Reflect.deleteProperty(json, SHOWN);
    return json;
  }
}

/** One of many subjects failed, or their source did. `subject` is the item. */
export class IterationError extends PipeError {
  static {
    defineError(this, 'IterationError');
  }

  /** The item's position in the source, from 0. */
  readonly index: number;

  constructor(details: PipeErrorDetails & { readonly index: number }, wording?: Wording) {
    super(details, wording);
    this.index = details.index;
  }

  override toJSON(): ReturnType<PipeError['toJSON']> & { index: number } {
    return { ...super.toJSON(), index: this.index };
  }
}
