// The one place that decides where an error goes.
//
// - A run's failure: to its list's handlers, then to its caller.
// - A tolerated one: to the handlers of its list and of those that hold it, and to `outcome.errors`.
// - A suppressed one: to the same handlers, and to `rollbackErrors` or `outcome.errors`. If no
//   handler hears it and the caller gets neither, to the last resort.
//
// No handler hears one error twice. A refusal is no fault: it goes to the caller or to
// `outcome.errors`, and nowhere else.
import { sharedKey } from '../errors/brand.js';
import { lastResort } from '../errors/last-resort.js';
import { PipeError } from '../errors/pipe-error.js';
import { isA } from '../errors/thrown.js';
import { PipeUsageError } from '../errors/usage-error.js';
import type { ErrorHandler } from '../options/settings.js';
import { isCausedByAbort } from '../timing/signal.js';
import { detach, drive, type Task } from '../timing/task.js';
import { consult } from './consult.js';
import {
  bare,
  type Failure,
  isAbort,
  isMistake,
  isOfHandler,
  isOfStep,
  ledgerOf,
  takeRaised,
  wrap,
} from './failure.js';
import type { Place, Run } from './run.js';

/** How an error holds the suppressed ones that were delivered with it, for a run that catches it. */
const carried = sharedKey('carried');

type Carrier = PipeError & { readonly [key: typeof carried]: (() => Failure[]) | undefined };

/** The failure that `thrown` is to a run: by default, at its current step. */
export function failureOf(run: Run, thrown: unknown, place?: Place, caughtAt?: object): Failure {
  const raised = takeRaised(run, thrown);
  if (raised && (raised.run.whole === run.whole || isOfHandler(run, raised))) return raised;
  if (isA(thrown, PipeUsageError)) return bare(run, thrown);
  if (!raised) takeOver(run, thrown);
  return wrap(run, thrown, place, raised, caughtAt);
}

/** A separate run's error may go no further than this one, and its `rollbackErrors` with it. */
function takeOver(run: Run, thrown: unknown): void {
  for (let error = thrown; isA(error, PipeError); error = error.cause) {
    if (error.rollbackErrors.length === 0) return;
    const failures = (error as Carrier)[carried]?.();
    for (const failure of failures ?? []) suppress(run, Object.assign(failure, { run }));
    if (failures) return;
  }
}

/**
 * Tells the handlers of its own list of the failure that a run ends with. One that a list further
 * out has too is put off, to hear of it when that has been undone as well.
 */
export function* announce(run: Run, failure: Failure, goesFurther: boolean): Task {
  const { errorHandlers } = run.plan.settings;
  const later = goesFurther ? errorHandlers.filter((one) => isFurtherOut(run, one)) : [];
  for (const handler of later) failure.putOff.push([handler, failure.error as PipeError]);
  yield* tell(
    failure,
    errorHandlers.filter((handler) => !later.includes(handler)),
  );
  if (!goesFurther) yield* drop(failure);
}

function isFurtherOut(run: Run, handler: ErrorHandler): boolean {
  for (let outer = run.parent; outer; outer = outer.role === 'outcome' ? undefined : outer.parent)
    if (!outer.plan.isOperation && outer.plan.settings.errorHandlers.includes(handler)) return true;
  return false;
}

/** Lets a failure go no further, as when its step is tried again. */
export function drop(failure: Failure): Task {
  return tell(failure, [...new Set(failure.putOff.map(([handler]) => handler))]);
}

/** Delivers a failure that the run goes on after. */
export function* tolerate(run: Run, failure: Failure): Task {
  yield* tellOutward(failure, run);
  goOnAfter(run, failure);
}

/** The same for a failure whose handlers have been told. */
export function goOnAfter(run: Run, failure: Failure): void {
  note(run, failure);
  run.supervisor?.goingOn();
}

/** Adds a failure to the `errors` of each Outcome that it is part of. */
function note(from: Run, failure: Failure): void {
  if (failure.isNoted || !failure.error) return;
  failure.isNoted = true;
  for (const run of from.lineage()) {
    const isRecord = run.role === 'record';
    if (isRecord || run.role === 'outcome' || (run.plan.isOperation && run === run.whole))
      ledgerOf(run).errors.push(failure.error);
    if (isRecord) return;
  }
}

/** Keeps a failure that cannot be thrown, as another is or the work was given up. */
export function suppress(from: Run, failure: Failure): void {
  if (failure.refusal || isHeard(failure)) takeOver(from, failure.thrown);
  if (isAbort(failure) || failure.refusal) return;
  const owner = from.root;
  ledgerOf(owner).suppressed.push(failure);
  if (owner.isOver) detach(drive({ isAsync: true }, settle(owner)));
}

/** The same for what was thrown after an abort, unless that is only the abort coming back. */
export function suppressLate(run: Run, thrown: unknown, place?: Place): void {
  const reason = run.cancellation?.reason;
  if (run.isAborted && thrown === reason) return;
  const failure = failureOf(run, thrown, place);
  if (!run.isAborted || !isCausedByAbort(thrown, reason)) suppress(run, failure);
}

/** Finds another way for what a run's Outcome holds, when nobody is going to read that. */
export function discardOutcome(owner: Run, failures: readonly Failure[]): void {
  for (const failure of failures) {
    if (isHeard(failure)) takeOver(owner, failure.thrown);
    else suppress(owner, failure);
  }
}

/** Tells the handlers now of what was suppressed in work that the run no longer waits for. */
export function* reportAbandoned(work: Run): Task {
  for (const failure of suppressedIn(work)) yield* tellAll(failure);
}

/** What was suppressed in a piece of work, and waits to be delivered. */
export function suppressedIn(work: Run): Failure[] {
  const suppressed = work.root.ledger?.suppressed ?? [];
  return suppressed.filter(({ run }) => [...run.lineage()].includes(work));
}

/** Delivers all that was suppressed, once it is known what the caller gets. */
export function* settle(owner: Run): Task {
  const { suppressed, inOutcome } = ledgerOf(owner);
  const { failure: own, isOver } = owner;
  const hasOutcome = owner.role === 'outcome' && !isOver && !isMistake(own);
  const thrown = isOver || own?.isSwallowed || suppressed.length === 0 ? undefined : own?.thrown;
  const carrier = isA(thrown, PipeError) ? thrown : undefined;
  const rollbackErrors = new Set(carrier?.rollbackErrors);
  const onBoard: Failure[] = [];

  while (suppressed.length > 0) {
    for (const failure of suppressed.splice(0)) {
      const { error } = failure;
      yield* tellAll(failure);
      if (error && rollbackErrors.has(error.cause)) {
        onBoard.push(failure);
      } else if (error && hasOutcome) {
        note(owner, failure);
        inOutcome.push(failure);
      } else if (!isHeard(failure)) {
        lastResort(error ?? failure.thrown);
      }
    }
  }
  if (hasOutcome && own && isOfStep(own)) inOutcome.push(own);
  if (carrier && onBoard.length > 0)
    Object.defineProperty(carrier, carried, { value: () => onBoard.splice(0), configurable: true });
  owner.isOver = true;
}

function isHeard({ heardBy }: Failure): boolean {
  return heardBy.length > 0;
}

/** As `tellOutward`, where nothing can be thrown any more. */
function* tellAll(failure: Failure): Task {
  try {
    yield* tellOutward(failure, failure.run);
  } catch (thrown) {
    takeRaised(failure.run, thrown);
    lastResort(thrown);
  }
}

function* tellOutward(failure: Failure, from: Run): Task {
  for (const { plan } of from.lineage()) yield* tell(failure, plan.settings.errorHandlers);
}

/** Calls those handlers that have not heard of a failure, in order, up to one that throws. */
function* tell(failure: Failure, handlers: readonly ErrorHandler[]): Task {
  if (failure.refusal) return;
  const { run, error, heardBy, putOff } = failure;
  if (!error || isOfHandler(run, failure)) return;
  const due = handlers.filter((handler) => !heardBy.includes(handler));
  heardBy.push(...due);
  for (const handler of due) {
    const { cause, method, subject } = putOff.find(([one]) => one === handler)?.[1] ?? error;
    detach(yield* consult(run, error, () => handler(cause, { method, subject }), handler));
  }
}
