// For an engine that runs a step apart from its run, keeps what came of it, and puts that back later.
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

/** What a step leaves to be undone. It `isDue` if the step's failure has asked for that already. */
export interface Completed extends Completion {
  readonly isDue?: boolean;
}

/** What a step leaves to be reported, beside its result. */
export interface SideErrors {
  readonly tolerated: readonly PipeError[];
  readonly suppressed: readonly Failure[];
  readonly earlier: readonly Failure[];
  /** Those of the earlier failures whose retry was cut off. */
  readonly retrying: readonly Failure[];
}

const hide = (): boolean => true;

/** The work of one step, with an engine and a signal of its own. */
export class Detached {
  /** Where the work is done. */
  readonly scope: Scope;
  /** For an abort from outside, which an irreversible step may hold back. */
  readonly outside = new Cancellation();
  /** The parts of the step that have failed for good. */
  readonly #failed = new WeakSet<Scope>();

  constructor(step: Scope, engine: Engine) {
    const run: Run = { ...step.run, engine, errors: [], finalizers: undefined, original: step.run };
    const hooks: Hooks = {
      outer: step.hooks,
      // If the step is only put back, these events do not happen. So nothing outside may act on them.
      onFailure: hide,
      onHandOver: hide,
      onRecovery: hide,
      // Undone before its result is kept, the step could be done again with the key of an undone effect.
      postponesUndo: (scope, isFinal) =>
        isFinal && scope.run === run && !run.plan.isQuiet && !!this.#failed.add(scope),
    };
    const top = createScope(step, run, step.place, undefined, this.outside, hooks);
    this.scope = run.body = childScope(top, new Cancellation(this.outside));
  }

  /** The irreversible step that has happened in here, or may have. */
  get irreversibleStep(): string | undefined {
    return this.scope.commitment?.step;
  }

  /** How the work ends. A value stands even after an abort, which the run itself will notice. */
  async end(result: Result): Promise<Result> {
    const { scope } = this;
    // The lists inside the step have ended, and only the step's own clean-ups can be put back.
    const cleaning =
      scope.held &&
      drive(
        scope.run,
        performCleanups(scope, ({ run }) => run !== scope.run),
      );
    if (cleaning) await cleaning;
    return result.status === 'failed' ? pickFailure(scope, result) : result;
  }

  /** Takes the rollbacks and clean-ups out, the earliest first, unless `keep` throws. */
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

/** Takes the errors that arose in a scope out of the report. Later errors go their usual way. */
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
 * Call this before a step runs apart, to shield its list if the step is irreversible. It gives a
 * function for afterwards, which takes the irreversible `step` that has happened, if any has.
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

/** Leaves the run as if the step of `scope` had just been done. Gives the scope of what is due to be undone. */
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

/** Removes the items that pass a test, and gives them. */
function takeOut<Item>(items: Item[] | undefined, test: (item: Item) => boolean): Item[] {
  const taken = items?.filter(test) ?? [];
  for (const item of taken) items?.splice(items.indexOf(item), 1);
  return taken;
}
