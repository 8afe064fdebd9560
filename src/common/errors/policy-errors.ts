import { defineError } from './subclass.js';

/** An attempt at a step took longer than its `timeout`. */
export class TimeoutError extends Error {
  static {
    defineError(this, 'TimeoutError');
  }

  /** @param timeout The limit that was passed, in milliseconds. */
  constructor(readonly timeout: number) {
    super(`timed out after ${timeout} ms`);
  }
}

/** One thing that is wrong with a subject. */
export interface ValidationIssue {
  /** In the validator's own words, which may quote the subject. */
  readonly message: string;
  /** The keys that lead to the field. Empty for the subject as a whole. */
  readonly path: readonly PropertyKey[];
}

/** A subject did not pass `validate`. */
export class ValidationError extends Error {
  static {
    defineError(this, 'ValidationError');
  }

  readonly #issues: readonly ValidationIssue[];

  constructor(message: string, issues: readonly ValidationIssue[], options?: { cause?: unknown }) {
    super(message, options);
    this.#issues = issues;
  }

  /** What is wrong, to tell whoever sent the subject. Logs and JSON leave it out. */
  get issues(): readonly ValidationIssue[] {
    return #issues in this ? this.#issues : [];
  }
}
