import { drive, type Task } from '../timing/task.js';
import { suppress } from './delivery.js';
import { type Failure, wrap } from './failure.js';
import { watchRollback } from './interceptors.js';
import type { Link } from './plan.js';
import type { Place, Run } from './run.js';
import type { Undo } from './scope.js';

/** The attempts of an idempotent step, which are one effect. */
export interface SingleEffect {
  /** Takes the rollback of a step that has completed, which an earlier attempt may have done too. */
  add(rollback: Rollback): void;
}

/** A step's `rollback`, and the layer that tells it from others of the same step. */
export interface Undoer {
  readonly undo: (result: unknown, subject: unknown) => unknown;
  readonly owner: unknown;
  readonly layer: number;
}

/** A completed step, with its `rollback`. */
export class Rollback implements Undo, Place {
  readonly link: Link;
  readonly subject: unknown;
  isOver = false;
  private hasBegun = false;
  private pending: Promise<void> | undefined;
  private failure: Failure | undefined;

  constructor(
    readonly run: Run,
    readonly order: number,
    readonly undoer: Undoer,
    readonly result: unknown,
    /** The subject as the step got it, after its schemas. */
    readonly input: unknown,
  ) {
    this.link = run.link;
    this.subject = run.subject;
  }

  get method(): string {
    return this.link.name;
  }

  perform(cause: Failure | undefined): unknown {
    if (!this.hasBegun && !this.isOver) {
      this.hasBegun = true;
      this.pending = drive({ isAsync: false }, this.undo()) as Promise<void> | undefined;
    }
    // An undo that has begun but gave no promise is on the stack, and cannot be waited for.
    this.isOver ||= !this.pending;
    const noteError = (): unknown =>
      this.failure &&
      (cause?.error?.rollbackErrors as unknown[] | undefined)?.push(this.failure.error?.cause);
    return this.pending?.then(noteError) ?? void noteError();
  }

  /** Leaves the undoing to another rollback of the same effect, unless it is too late. */
  withdraw(): void {
    this.isOver ||= !this.hasBegun;
  }

  private *undo(): Task {
    const { run, undoer, result, input } = this;
    const action = (): unknown =>
      watchRollback(run, this, () => undoer.undo.call(undoer.owner, result, input));
    try {
      yield run.recorded('rollback', action, this.method);
    } catch (thrown) {
      suppress(run, (this.failure = { ...wrap(run, thrown, this), isOfRollback: true }));
    }
    this.isOver = true;
  }
}

/** Undoes all that `run` has completed, because of `failure`. */
export function rollBack(run: Run, failure: Failure | undefined): Task {
  return run.close(failure);
}

/** The same for work that may be tried again, unless the next attempt is the same effect. */
export function* giveUp(run: Run, failure: Failure | undefined): Task {
  if (!run.effect) yield* rollBack(run, failure);
}
