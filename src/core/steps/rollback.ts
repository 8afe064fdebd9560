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
  /** The rollback that this undo will perform, unless that has begun or is another undo's task. */
  readonly pending: Rollback | undefined;
  /** Leaves the undoing to something else, unless it is too late for that. */
  withdraw(): void;
  /** Gives up the undoing of its effect for good. */
  commit(): void;
}

/** The undos of a scope that are those of steps, in the order of undoing. */
export function stepUndosIn(scope: Scope): StepUndo[] {
  return undosIn(scope).filter((undo): undo is StepUndo => 'undoer' in undo);
}

/** One attempt at a step, and how it ended. */
export interface Completion {
  readonly undoer: Undoer;
  readonly result: unknown;
  /** The subject as the step got it, after its schemas. */
  readonly input: unknown;
  /** True if the attempt failed, but may have taken effect. */
  readonly hasFailed?: boolean;
}

/** The steps that an irreversible step stands on. */
const committed = new WeakSet<Place>();

/** The `rollback` of one attempt at a step. */
export class Rollback implements StepUndo {
  isOver = false;
  /** When it began or was withdrawn, by the report's clock. */
  takenAt: number | undefined;
  private running: Promise<void> | undefined;
  private failure: Failure | undefined;
  /** The name of its step, if `scope` is no longer that step's. */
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

  /** Whether an irreversible step stands on its step, by whichever attempt. */
  get isCommitted(): boolean {
    return committed.has(this.scope.place);
  }

  commit(): void {
    committed.add(this.scope.place);
    this.withdraw();
  }

  /** Lets go of its step's scope, and keeps only what a failure of the rollback needs: the step's name. */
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
