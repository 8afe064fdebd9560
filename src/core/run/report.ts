// A call ends with at most one failure. This file reports all the other failures:
//
// - Tolerated: the run continues after it. It goes to the handlers and to `outcome.errors`.
// - Suppressed: it cannot be thrown, because another failure is thrown or its work was abandoned.
//   It goes to the handlers, and to `rollbackErrors` or `outcome.errors`. If none of these receives
//   it, it goes to the unhandled-error handler.
// - Earlier: it was retried or passed to the user's code. It goes to `earlierErrors`.
import { sharedKey } from '../../common/errors/brand.js';
import { lastResort } from '../../common/errors/last-resort.js';
import { addEarlierErrors, MAX_EARLIER_ERRORS, PipeError } from '../../common/errors/pipe-error.js';
import { isA } from '../../common/errors/thrown.js';
import { isCausedByAbort } from '../../common/timing/signal.js';
import { detach, drive, type Task } from '../../common/timing/task.js';
import { abortFailure, failureWith, isHeard } from './failure.js';
import { tellAllHandlers } from './handlers.js';
import { signalRecovery } from './hooks.js';
import { lineageOf, nextOrder } from './run.js';
import { failsByAbort, findAncestor } from './scope.js';
import type { Failure, Result, Run, Scope } from './types.js';

/**
 * Picks the failure that work ends with, and suppresses the others. A mistake in the program comes
 * first, then an abort, and then the first of `failures`.
 */
export function pickFailure(scope: Scope, first: Failure, ...others: Failure[]): Failure {
  const failures = [first, ...others];
  const wasAborted = failsByAbort(scope);
  const picked =
    failures.find(({ kind }) => kind === 'mistake') ?? (wasAborted ? abortFailure(scope) : first);
  for (const failure of failures) {
    // Work that throws because it was aborted has nothing new to report.
    if (failure === picked) continue;
    if (!wasAborted || !isCausedByAbort(failure.thrown, scope.cancellation?.reason))
      suppress(failure);
  }
  return picked;
}

/** Reports a failure that the run continues after. If a handler throws, returns that failure. */
export function* tolerate(scope: Scope, failure: Failure): Task<Failure | undefined> {
  const ofHandler = yield* tellAllHandlers(scope.run, failure);
  if (!ofHandler) goOnAfter(scope, failure);
  return ofHandler;
}

/** Like `tolerate`, for a failure whose handlers have already been called. */
export function goOnAfter(scope: Scope, failure: Failure): void {
  addToOutcomes(scope.run, failure);
  signalRecovery(scope);
}

/**
 * Stores a failure that cannot be thrown, to report it when the call ends. If the call has already
 * ended, reports it now.
 */
export function suppress(failure: Failure, scope = failure.scope): void {
  if (failure.kind === 'refusal' || isHeard(failure)) takeOverRollbackErrors(scope, failure.thrown);
  // The code that aborted already knows about the abort, and a refusal is not a fault.
  if (failure.kind === 'abort' || failure.kind === 'refusal') return;
  const { report } = scope.run;
  (report.suppressed ??= []).push(failure);
  if (report.isOver) detach(drive({ isAsync: true }, deliverSuppressed(scope.run)));
}

/** Remembers a failure that was retried or passed to the user's code. `order` is when it ended. */
export function noteEarlier(failure: Failure, order = nextOrder(failure.scope.run)): void {
  if (failure.kind !== 'error' || isHeard(failure)) return;
  const { report } = failure.scope.run;
  const others = report.earlier?.filter((one) => one.failure.audience !== failure.audience) ?? [];
  // Keep one more than the limit, because the failure that ends the run may be among them.
  report.earlier = [...others, { failure, order }]
    .sort((a, b) => a.order - b.order)
    .slice(-MAX_EARLIER_ERRORS - 1);
}

/** Reports the failures in an Outcome that will never be read. */
export function discardOutcome(scope: Scope, failures: readonly Failure[]): void {
  for (const failure of failures) {
    if (isHeard(failure)) takeOverRollbackErrors(scope, failure.thrown);
    else suppress(failure, scope);
  }
}

/** Whether a failure arose in `scope`, at any depth. */
export function aroseIn(scope: Scope, failure: Failure): boolean {
  return !!findAncestor(failure.scope, (at) => at === scope);
}

/** Calls the handlers now for the suppressed failures of work that the run no longer waits for. */
export function* reportAbandoned(scope: Scope): Task {
  const suppressed = scope.run.report.suppressed?.filter((failure) => aroseIn(scope, failure));
  for (const failure of suppressed ?? []) yield* tellOrLog(failure);
}

/** Reports all failures that the outermost run has collected, now that its result is known. */
export function* deliverReport(run: Run, result: Result): Task {
  const { report } = run;
  const own = result.status === 'failed' ? result : undefined;
  if (report.retrying?.size && !pipeErrorOf(own))
    for (const failure of report.retrying) suppress(failure);
  if (report.suppressed) yield* deliverSuppressed(run, result);
  if (report.earlier && own) {
    const earlier = report.earlier
      .map(({ failure }) => failure)
      .filter((failure) => failure.audience !== own.audience && !isHeard(failure));
    const error = earlier.length > 0 ? pipeErrorOf(own) : undefined;
    if (error)
      addEarlierErrors(
        error,
        earlier.map((failure) => failure.error as PipeError),
      );
  }
  report.earlier = report.retrying = undefined;
  report.isOver = true;
}

/**
 * Without a `result`, the call has already returned, so failures can go only to the handlers or to
 * the unhandled-error handler.
 */
function* deliverSuppressed(run: Run, result?: Result): Task {
  const own = result?.status === 'failed' ? result : undefined;
  const hasOutcome = !!result && run.role === 'outcome' && own?.kind !== 'mistake';
  const error = pipeErrorOf(own);
  const rollbackErrors = new Set(error?.rollbackErrors);
  const onError: Failure[] = [];

  for (const suppressed = run.report.suppressed ?? []; suppressed.length > 0;) {
    for (const failure of suppressed.splice(0)) {
      yield* tellOrLog(failure);
      const isOnError = !!failure.error && rollbackErrors.has(failure.error.cause);
      const isInOutcome = !!failure.error && !isOnError && hasOutcome;
      // A caller who switches on `outcome.refusal` would not notice that a rollback has failed.
      const isBehindRefusal = hasOutcome && own?.kind === 'refusal' && failure.isOfRollback;
      const isOverlooked = isBehindRefusal && (isOnError || run.plan.throwsBare);
      const isThrown =
        failure.kind === 'mistake' &&
        (own?.thrown === failure.thrown || rollbackErrors.has(failure.thrown));
      const reachesCaller = (isOnError || isInOutcome || isThrown) && !isOverlooked;

      if (isInOutcome) addToOutcomes(run, failure);
      if (!reachesCaller && !isHeard(failure)) lastResort(failure.error ?? failure.thrown);
      else if (isInOutcome) (run.inOutcome ??= []).push(failure);
      else if (isOnError) onError.push(failure);
    }
  }
  if (error && onError.length > 0)
    Object.defineProperty(error, CARRIED, { value: () => onError.splice(0), configurable: true });
}

/**
 * The key under which an error passes the failures behind its `rollbackErrors` to a run that
 * catches it.
 */
const CARRIED = sharedKey('carried.2');

type Carrier = PipeError & { readonly [key: typeof CARRIED]: (() => Failure[]) | undefined };

/**
 * Takes over the failed rollbacks in the error of a separate run. This run may not rethrow that
 * error, and its `rollbackErrors` would then be lost.
 */
export function takeOverRollbackErrors(scope: Scope, thrown: unknown): void {
  for (let error = thrown; isA(error, PipeError); error = error.cause) {
    if (error.rollbackErrors.length === 0) return;
    const failures = (error as Carrier)[CARRIED]?.();
    for (const failure of failures ?? [])
      suppress(
        failureWith(scope, failure.method as string, () => failure.error as PipeError, failure),
      );
    if (failures) return;
  }
}

function pipeErrorOf(failure: Failure | undefined): PipeError | undefined {
  const thrown = failure?.thrown;
  return isA(thrown, PipeError) ? thrown : undefined;
}

/** Adds a failure to the `errors` of each Outcome that it is part of. */
function addToOutcomes(from: Run, { audience, error }: Failure): void {
  if (audience.isListed || !error) return;
  audience.isListed = true;
  for (const run of lineageOf(from)) {
    run.errors?.push(error);
    if (run.original) return;
  }
}

/**
 * Calls the handlers when it is too late to throw a handler's own error, so that error is logged.
 */
function* tellOrLog(failure: Failure): Task {
  const ofHandler = yield* tellAllHandlers(failure.scope.run, failure);
  if (ofHandler) lastResort(ofHandler.thrown);
}
