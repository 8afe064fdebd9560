import { addRollbackError } from '../../common/errors/pipe-error.js';
import { after, drive, type Task } from '../../common/timing/task.js';
import { stepFailure } from '../run/failure.js';
import { callOnce } from '../run/invoke.js';
import { suppress } from '../run/report.js';
import { nextOrder } from '../run/run.js';
import { namedScope } from '../run/scope.js';
import type { Failure, Place, Scope, Undo, Undoer } from '../run/types.js';
import { undosIn } from '../run/undo.js';

/** An undo that calls a step's `rollback` or `cleanup`. */
export interface StepUndo extends Undo {
  readonly scope: Scope;
  readonly undoer: Undoer;
  /**
   * The rollback that this undo will perform, unless it has started or another undo will perform
   * it.
   */
  readonly pending: Rollback | undefined;
  /** Cancels this undo, because something else will perform it. Does nothing if it has started. */
  withdraw(): void;
  /** Drops the rollback permanently, because an irreversible step depends on its effect. */
  commit(): void;
}

/** The rollbacks and clean-ups of the steps in a scope, in the order of undoing. */
export function stepUndosIn(scope: Scope): StepUndo[] {
  return undosIn(scope).filter((undo): undo is StepUndo => 'undoer' in undo);
}

/** One attempt at a step, and how it ended. */
export interface Completion {
  readonly undoer: Undoer;
  readonly result: unknown;
  /** The subject that the step received, after its schemas were applied. */
  readonly input: unknown;
  /** True if the attempt failed, but may have taken effect. */
  readonly hasFailed?: boolean;
}

/** The steps whose rollbacks an irreversible step has dropped. */
const committed = new WeakSet<Place>();

/** The `rollback` of one attempt at a step. */
export class Rollback implements StepUndo {
  isOver = false;
  /** When the rollback started or was withdrawn, by the report's clock. */
  takenAt: number | undefined;
  private running: Promise<void> | undefined;
  private failure: Failure | undefined;
  /** The step's name, once `moveTo` has replaced the step's scope. */
  private stepName: string | undefined;

  constructor(
    public scope: Scope,
    readonly order: number,
    readonly completion: Completion,
  ) {}

  get undoer(): Undoer {
    return this.completion.undoer;
  }

  get pending(): this | undefined {
    return this.takenAt === undefined ? this : undefined;
  }

  perform(cause: Failure | undefined): unknown {
    if (this.takenAt === undefined) {
      this.takenAt = nextOrder(this.scope.run);
      this.running = drive({ isAsync: false }, this.undo()) as Promise<void> | undefined;
    }
    // Without a promise, the rollback has finished or is still on the stack, so it cannot be
    // awaited.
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

  /** Whether an irreversible step has dropped the rollback of any attempt at this step. */
  get isCommitted(): boolean {
    return committed.has(this.scope.place);
  }

  commit(): void {
    committed.add(this.scope.place);
    this.withdraw();
  }

  /**
   * Releases the step's scope. Keeps only the step's name, which is needed if the rollback fails.
   */
  moveTo(list: Scope): void {
    this.stepName = this.scope.place.link.name;
    this.scope = list;
  }

  private *undo(): Task {
    const { stepName, undoer, completion } = this;
    const scope = stepName ? namedScope(this.scope, stepName, completion.input) : this.scope;
    const keys = undoer.policies && scope.run.engine?.undoKeysOf?.(scope, undoer);
    scope.run.report.rollbacksRunning++;
    try {
      yield callOnce(scope, undoer.kind, () =>
        undoer.call(scope, completion.result, completion.input, keys),
      );
    } catch (thrown) {
      suppress((this.failure = stepFailure(scope, thrown, { isOfRollback: true })));
    }
    scope.run.report.rollbacksRunning--;
    this.isOver = true;
  }
}
