import { sharedKey } from '../common/errors/brand.js';
import { kindFor } from '../common/errors/pipe-error.js';
import { isA } from '../common/errors/thrown.js';
import { IterationError, PipeUsageError } from '../index.js';

/** Marks an error that already names the stage in which it was thrown. */
const blamed = sharedKey('blamed');

/** A stage's name and the latest item that it received, for use in its errors. */
export class Position {
  constructor(
    readonly method: string,
    public index = -1,
    public subject?: unknown,
  ) {}

  /** Moves on to the next item. */
  at(subject: unknown): void {
    this.index++;
    this.subject = subject;
  }

  /** Calls `action`, and attributes anything that it throws to this position. */
  attempt<Result>(action: () => Result): Result {
    try {
      return action();
    } catch (cause) {
      throw this.blame(cause);
    }
  }

  /** Wraps `cause` in an error for this position. An error from another stage is returned unchanged. */
  blame(cause: unknown, path?: readonly string[]): unknown {
    if ((isA(cause, IterationError) && blamed in cause) || isA(cause, PipeUsageError)) return cause;
    const { method, subject } = this;
    const index = Math.max(this.index, 0);
    const error = new (kindFor(IterationError, cause))({ cause, method, subject, index, path });
    return Object.defineProperty(error, blamed, { value: true });
  }
}
