import { sharedKey } from '../common/errors/brand.js';
import { kindFor } from '../common/errors/pipe-error.js';
import { isA } from '../common/errors/thrown.js';
import { IterationError, PipeUsageError } from '../index.js';

/** Marks an error that a stage has taken the blame for. */
const blamed = sharedKey('blamed');

/** Where a stage is: its name, and the item that it was last given. */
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

  /** Does something that may throw, and takes the blame if it does. */
  attempt<Result>(action: () => Result): Result {
    try {
      return action();
    } catch (cause) {
      throw this.blame(cause);
    }
  }

  /** Says that `cause` was thrown here, unless it comes from another stage and is passing through. */
  blame(cause: unknown, path?: readonly string[]): unknown {
    if ((isA(cause, IterationError) && blamed in cause) || isA(cause, PipeUsageError)) return cause;
    const { method, subject } = this;
    const index = Math.max(this.index, 0);
    const error = new (kindFor(IterationError, cause))({ cause, method, subject, index, path });
    return Object.defineProperty(error, blamed, { value: true });
  }
}
