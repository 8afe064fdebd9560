import { defineError } from './subclass.js';

/**
 * The error of an attempt that took longer than its step's `timeout`. In a list, it arrives as the
 * `original` of a {@link ReducerError}.
 *
 * @see docs/policies.md#timeouts
 */
export class TimeoutError extends Error {
  static {
    defineError(this, 'TimeoutError');
  }

  /**
   * Creates the error.
   *
   * @param timeout - The limit that was exceeded, in milliseconds.
   */
  constructor(
    /** The limit that was exceeded, in milliseconds. */
    readonly timeout: number,
  ) {
    super(`timed out after ${timeout} ms`);
  }
}

/** One problem with a subject, in the `issues` of a {@link ValidationError}. */
export interface ValidationIssue {
  /** The validator's own message, which may quote the subject. */
  readonly message: string;
  /**
   * The keys that lead to the invalid field. It is empty if the problem is with the whole subject.
   */
  readonly path: readonly PropertyKey[];
}

/**
 * The error of a subject that did not pass a step's `validate` or an operation's `input`. It is
 * never retried. In a list, it arrives as the `original` of a {@link ReducerError}.
 *
 * @see docs/policies.md#validation
 */
export class ValidationError extends Error {
  static {
    defineError(this, 'ValidationError');
  }

  readonly #issues: readonly ValidationIssue[];

  /**
   * Creates the error.
   *
   * @param message - The error's message. It is logged, so it should not quote the subject.
   * @param issues - The problems that were found.
   * @param options - An object with the error's `cause`.
   */
  constructor(message: string, issues: readonly ValidationIssue[], options?: { cause?: unknown }) {
    super(message, options);
    this.#issues = issues;
  }

  /**
   * The problems that were found, to show to whoever sent the subject. Logs and JSON leave them
   * out.
   */
  get issues(): readonly ValidationIssue[] {
    return #issues in this ? this.#issues : [];
  }
}
