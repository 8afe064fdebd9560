// Lets an engine run a step detached from its run, record what the step did, and apply that to the
// run later.
import type { PipeError } from '../common/errors/pipe-error.js';
import { Cancellation } from '../common/timing/cancellation.js';
import { drive } from '../common/timing/task.js';
import { markIrreversible, outlastAbort } from './run/commitment.js';
import { failureWith } from './run/failure.js';
import { aroseIn, goOnAfter, noteEarlier, pickFailure, suppress } from './run/report.js';
import { childScope, createScope, findAncestor } from './run/scope.js';
import type { Engine, Failure, Hooks, Result, Run, Scope } from './run/types.js';
import { performCleanups } from './steps/cleanup.js';
import { isIrreversible, PointOfNoReturn } from './steps/irreversible.js';
import { type Completion, stepUndosIn } from './steps/rollback.js';
import { addUndo } from './steps/undoable.js';

/**
 * A rollback or clean-up that a step has left. It `isDue` if the step's failure already calls for
 * it.
 */
export interface Completed extends Completion {
  readonly isDue?: boolean;
}

/** The errors that a step has left to report, in addition to its result. */
export interface SideErrors {
  readonly tolerated: readonly PipeError[];
  readonly suppressed: readonly Failure[];
  readonly earlier: readonly Failure[];
  /** The earlier failures whose retry was interrupted. */
  readonly retrying: readonly Failure[];
}

const hide = (): boolean => true;

/** The work of one step, with an engine and a signal of its own. */
export class Detached {
  /** The scope in which the work runs. */
  readonly scope: Scope;
  /** Receives an abort from outside, which an irreversible step may hold back. */
  readonly outside = new Cancellation();
  /** The parts of the step that have failed for good. */
  readonly #failed = new WeakSet<Scope>();

  constructor(step: Scope, engine: Engine) {
    const run: Run = { ...step.run, engine, errors: [], finalizers: undefined, original: step.run };
    const hooks: Hooks = {
      outer: step.hooks,
      // These events do not happen when the step is replayed, so the outer hooks must never see
      // them.
      onFailure: hide,
      onHandOver: hide,
      onRecovery: hide,
      // If the step were undone before its result is recorded, it could run again with the
      // idempotency key of an effect that has been undone.
      postponesUndo: (scope, isFinal) =>
        isFinal && scope.run === run && !run.plan.isQuiet && !!this.#failed.add(scope),
    };
    const top = createScope(step, run, step.place, undefined, this.outside, hooks);
    this.scope = run.body = childScope(top, new Cancellation(this.outside));
  }

  /** The irreversible step that has or may have happened inside this step. */
  get irreversibleStep(): string | undefined {
    return this.scope.commitment?.step;
  }

  /**
   * The work's final result. A value is kept even after an abort, which the run itself will notice.
   */
  async end(result: Result): Promise<Result> {
    const { scope } = this;
    // Run the clean-ups of the nested lists now. Those lists have ended, and only the step's own
    // clean-ups can be restored later.
    const cleaning =
      scope.held &&
      drive(
        scope.run,
        performCleanups(scope, ({ run }) => run !== scope.run),
      );
    if (cleaning) await cleaning;
    return result.status === 'failed' ? pickFailure(scope, result) : result;
  }

  /**
   * Removes the rollbacks and clean-ups, and returns them mapped by `keep`, earliest first. If
   * `keep` throws, nothing is removed.
   */
  takeCompleted<Kept>(keep: (completed: Completed) => Kept): Kept[] {
    const undos = stepUndosIn(this.scope);
    const isDue = (scope: Scope): boolean => !!findAncestor(scope, (at) => this.#failed.has(at));
    const kept = undos
      .flatMap(({ pending }) => pending ?? [])
      .reverse()
      .map(({ completion, scope }) => keep({ ...completion, isDue: isDue(scope) }));
    for (const undo of undos) undo.withdraw();
    return kept;
  }
}

/**
 * Removes and returns the report's errors that arose in a scope. Later errors are reported as
 * usual.
 */
export function takeSideErrors(scope: Scope, own: Failure | undefined): SideErrors {
  const { errors = [], report } = scope.run;
  const earlier = takeOut(report.earlier, ({ failure }) => aroseIn(scope, failure))
    .map(({ failure }) => failure)
    .filter(({ audience }) => audience !== own?.audience);
  return {
    tolerated: errors,
    suppressed: takeOut(report.suppressed, (failure) => aroseIn(scope, failure)),
    earlier,
    retrying: earlier.filter((failure) => report.retrying?.delete(failure)),
  };
}

/**
 * Call this before a step runs detached, to shield its list if the step is irreversible. Call the
 * returned function afterwards, with the irreversible `step` that has happened, if any.
 */
export function expectIrreversible(
  scope: Scope,
): (step: string | undefined, restore: () => Result) => Result {
  const point = isIrreversible(scope.place.link) ? new PointOfNoReturn(scope) : undefined;
  point?.approach();
  return (step, restore) => {
    const isOwn = !!point && step === scope.place.link.name;
    if (!isOwn) point?.retreat();
    const result = restore();
    if (isOwn) {
      point.pass(result);
    } else if (step !== undefined) {
      // A list inside the step has passed its point of no return.
      markIrreversible(scope, step);
      outlastAbort(scope);
    }
    return result;
  };
}

/**
 * Updates the run as if the step of `scope` had just finished. Returns a scope with the undos that
 * are due now.
 */
export function putBack(scope: Scope, completed: readonly Completed[], errors: SideErrors): Scope {
  const due = childScope(scope);
  for (const completion of completed) addUndo(completion.isDue ? due : scope, completion);
  for (const error of errors.tolerated)
    goOnAfter(
      scope,
      failureWith(scope, error.method, () => error),
    );
  for (const failure of errors.suppressed) suppress(failure);
  for (const failure of errors.earlier) noteEarlier(failure);
  for (const failure of errors.retrying) (scope.run.report.retrying ??= new Set()).add(failure);
  return due;
}

/** Removes the items that pass a test, and returns them. */
function takeOut<Item>(items: Item[] | undefined, test: (item: Item) => boolean): Item[] {
  const taken = items?.filter(test) ?? [];
  for (const item of taken) items?.splice(items.indexOf(item), 1);
  return taken;
}
