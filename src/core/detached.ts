// For an engine that runs a step apart from its run, keeps what came of it, and puts that back later.
import type { PipeError } from '../common/errors/pipe-error.js';
import { Cancellation } from '../common/timing/cancellation.js';
import { failureWith } from './run/failure.js';
import { aroseIn, goOnAfter, noteEarlier, pickFailure, suppress } from './run/report.js';
import { createScope } from './run/scope.js';
import type { Engine, Failure, Result, Scope } from './run/types.js';
import { undosIn } from './run/undo.js';
import type { Rollback, StepUndo } from './steps/rollback.js';
import { addRollback } from './steps/undoable.js';

/** What a step leaves to be undone. */
export type Completed = Pick<Rollback, 'undoer' | 'result' | 'input'>;

/** What a step leaves to be reported, beside its result. */
export interface SideErrors {
  readonly tolerated: readonly PipeError[];
  readonly suppressed: readonly Failure[];
  readonly earlier: readonly Failure[];
  /** Those of the earlier failures whose retry was cut off. */
  readonly retrying: readonly Failure[];
}

const hide = (): boolean => true;

/** A scope for the work of a step, with an engine and a signal of its own. */
export function detachedScope(step: Scope, engine: Engine): Scope {
  const run = { ...step.run, engine, errors: [], keepsErrors: true };
  // If the step is only put back, these events do not happen. So nothing outside may act on them.
  const hooks = { outer: step.hooks, onFailure: hide, onHandOver: hide, onRecovery: hide };
  return createScope(step, run, step.place, undefined, new Cancellation(), hooks);
}

/** How detached work ends. A value stands even after an abort, which the run itself will notice. */
export function endDetached(scope: Scope, result: Result): Result {
  return result.status === 'failed' ? pickFailure(scope, result) : result;
}

/** Takes the rollbacks out of a scope, the earliest first, unless `keep` throws. */
export function takeCompleted<Kept>(scope: Scope, keep: (completed: Completed) => Kept): Kept[] {
  const undos = undosIn(scope) as Partial<StepUndo>[];
  const kept = undos
    .flatMap(({ pending }) => pending ?? [])
    .reverse()
    .map(keep);
  for (const undo of undos) undo.withdraw?.();
  return kept;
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

/** Leaves the run as if the step of `scope` had just been done. */
export function putBack(scope: Scope, completed: readonly Completed[], errors: SideErrors): void {
  for (const { undoer, result, input } of completed) addRollback(scope, undoer, result, input);
  for (const error of errors.tolerated)
    goOnAfter(
      scope,
      failureWith(scope, error.method, () => error),
    );
  for (const failure of errors.suppressed) suppress(failure);
  for (const failure of errors.earlier) noteEarlier(failure);
  for (const failure of errors.retrying) (scope.run.report.retrying ??= new Set()).add(failure);
}

/** Removes the items that pass a test, and gives them. */
function takeOut<Item>(items: Item[] | undefined, test: (item: Item) => boolean): Item[] {
  const taken = items?.filter(test) ?? [];
  for (const item of taken) items?.splice(items.indexOf(item), 1);
  return taken;
}
