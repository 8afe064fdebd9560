import { addRollbackError } from '../../common/errors/pipe-error.js';
import { after, drive, type Task } from '../../common/timing/task.js';
import { stepFailure } from '../run/failure.js';
import { isRefusal } from '../run/halt.js';
import { observeRollback } from '../run/interceptors.js';
import { callOnce } from '../run/invoke.js';
import { isFailedOutcome } from '../run/predicates.js';
import { suppress } from '../run/report.js';
import { nextOrder } from '../run/run.js';
import type { Failure, Scope, Undo, Undoer } from '../run/types.js';

/** An undo that calls a step's `rollback`. */
export interface StepUndo extends Undo {
  /** The rollback that this undo will perform, unless that has begun or is another undo's task. */
  readonly pending: Rollback | undefined;
  /** Leaves the undoing to something else, unless it is too late for that. */
  withdraw(): void;
}

/** A completed step, with its `rollback`. */
export class Rollback implements StepUndo {
  isOver = false;
  /** When it began or was withdrawn, by the report's clock. */
  takenAt: number | undefined;
  private running: Promise<void> | undefined;
  private failure: Failure | undefined;

  constructor(
    readonly scope: Scope,
    readonly order: number,
    readonly undoer: Undoer,
    readonly result: unknown,
    /** The subject as the step got it, after its schemas. */
    readonly input: unknown,
  ) {}

  get pending(): this | undefined {
    return this.takenAt === undefined ? this : undefined;
  }

  perform(cause: Failure | undefined): unknown {
    if (this.takenAt === undefined) {
      this.takenAt = nextOrder(this.scope.run);
      this.running = drive({ isAsync: false }, this.undo()) as Promise<void> | undefined;
    }
    // A rollback that has begun but gave no promise is on the stack, and cannot be waited for.
    this.isOver ||= !this.running;
    return after({ isAsync: false }, this.running, () => {
      const error = this.failure && cause?.error;
      if (error) addRollbackError(error, this.failure?.error?.cause);
    });
  }

  withdraw(): void {
    this.isOver ||= this.takenAt === undefined;
    this.takenAt ??= nextOrder(this.scope.run);
  }

  private *undo(): Task {
    const { scope, undoer, result, input } = this;
    const action = (): unknown =>
      after({ isAsync: false }, undoer.undo.call(undoer.owner, result, input), throwIfFailed);
    scope.run.report.rollbacksRunning++;
    try {
      yield callOnce(scope, 'rollback', () => observeRollback(scope, action));
    } catch (thrown) {
      suppress((this.failure = stepFailure(scope, thrown, { isOfRollback: true })));
    }
    scope.run.report.rollbacksRunning--;
    this.isOver = true;
  }
}

/** A rollback that gives a refusal or a failed Outcome has not undone its step. */
function throwIfFailed(answer: unknown): void {
  for (const item of Array.isArray(answer) ? (answer as unknown[]) : [answer]) {
    if (isRefusal(item)) throw item.toError();
    if (isFailedOutcome(item)) throw item.error;
  }
}
