import { PipeError, type PipeErrorDetails } from './pipe-error.js';
import { defineError } from './subclass.js';
import { messageOf } from './thrown.js';

/** @hidden */
type Wording = ConstructorParameters<typeof PipeError>[1];

/**
 * Thrown when a step or a predicate fails. The error's class is a subclass named after the original
 * error, such as `ReducerError.CardError`. Use {@link PipeError.of} to catch one such subclass.
 *
 * @see docs/errors.md
 */
export class ReducerError extends PipeError {
  static {
    defineError(this, 'ReducerError');
  }
}

const SHOWN = Symbol('stepError');

/**
 * Thrown when an error handler throws. The same applies to any other callback that receives a
 * step's error, such as `returnOnError`.
 *
 * It is thrown even with `raiseOnError: false`, and the remaining handlers do not run.
 *
 * @see docs/errors.md
 */
export class HandlerError extends PipeError {
  static {
    defineError(this, 'HandlerError');
    // Enumerable so that pino, which also lists inherited properties, logs it.
    Object.defineProperty(this.prototype, 'stepError', { enumerable: true });
  }

  readonly #stepError: unknown;

  /**
   * Creates the error. You need this only to fake a failure in a test.
   *
   * @param details - What failed and where, with the error that was being handled as `stepError`.
   * @param wording - The `errorNamespace` and `describeSubject` to use.
   */
  constructor(details: PipeErrorDetails & { readonly stepError: unknown }, wording?: Wording) {
    super(details, wording);
    this.#stepError = details.stepError;
    // `util.inspect` does not show a class's getters, but it does show own symbol properties.
    Object.assign(this, { [SHOWN]: details.stepError });
  }

  /** The error that the handler was handling. */
  get stepError(): unknown {
    return #stepError in this ? this.#stepError : undefined;
  }

  /**
   * Describes the error for a log or a response.
   *
   * @returns The fields of {@link PipeError.toJSON}, and the message of `stepError`.
   */
  override toJSON(): ReturnType<PipeError['toJSON']> & { stepError?: string } {
    const json = { ...super.toJSON(), stepError: messageOf(this.stepError) };
    Reflect.deleteProperty(json, SHOWN);
    return json;
  }
}

/**
 * Thrown when one subject of `pipeEach` or `runEach` fails. Its `subject` is that item, and its
 * `cause` is the item's own error.
 *
 * If the source of the subjects throws, `method` is `(source)`.
 *
 * @see docs/errors.md
 */
export class IterationError extends PipeError {
  static {
    defineError(this, 'IterationError');
  }

  /** The item's position in the source, starting at 0. */
  readonly index: number;

  /**
   * Creates the error. You need this only to fake a failure in a test.
   *
   * @param details - What failed and where, with the item's position as `index`.
   * @param wording - The `errorNamespace` and `describeSubject` to use.
   */
  constructor(details: PipeErrorDetails & { readonly index: number }, wording?: Wording) {
    super(details, wording);
    this.index = details.index;
  }

  /**
   * Describes the error for a log or a response.
   *
   * @returns The fields of {@link PipeError.toJSON}, and `index`.
   */
  override toJSON(): ReturnType<PipeError['toJSON']> & { index: number } {
    return { ...super.toJSON(), index: this.index };
  }
}
