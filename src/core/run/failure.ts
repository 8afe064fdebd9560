// What went wrong, and how it is known again as it is thrown from one run to the next.
import { ReducerError } from '../errors/kinds.js';
import { kindFor, type PipeError } from '../errors/pipe-error.js';
import { isA } from '../errors/thrown.js';
import { PipeUsageError } from '../errors/usage-error.js';
import type { ErrorHandler } from '../options/settings.js';
import type { Outcome } from './finish.js';
import type { Refusal } from './refusal.js';
import type { Place, Run } from './run.js';

export interface Failure {
  /** The run in which it arose. */
  run: Run;
  /** What is thrown on. It may be bare, by `wrapErrors` or in an operation. */
  thrown: unknown;
  /** The same with its step and subject. There is none for an abort or a mistake. */
  readonly error?: PipeError | undefined;
  /** The error of the nested list that it came from, whose path `error` goes on with. */
  readonly inner?: PipeError | undefined;
  /** The handlers that have heard of it, in any list. */
  readonly heardBy: ErrorHandler[];
  /** Those of nested lists that have yet to, each with the error as its own list had it. */
  readonly putOff: (readonly [ErrorHandler, PipeError])[];
  /** For a HandlerError: the depth of the outermost list that must raise it as it is. */
  readonly raisedTo?: number | undefined;
  /** Set if it is an expected one, of which no handler hears. */
  readonly refusal?: Refusal | undefined;
  /** Whether a rollback threw it, so that something is left done. */
  readonly isOfRollback?: boolean | undefined;
  isSwallowed?: boolean;
  /** Whether there is nothing to undo, to handle or to report. */
  isConcluded?: boolean;
  /** Whether it is in the `errors` of the runs that it arose in. */
  isNoted?: boolean | undefined;
  /** A refusal has these, to make its error only when somebody looks at that. */
  present?(isWrapped: boolean): void;
  toOutcome?(errors: readonly PipeError[]): Outcome;
}

/** Whether it is a step's, and so has an `error`. */
export const isOfStep = (failure: Failure | undefined): boolean =>
  !!(failure?.refusal ?? failure?.error);

/** Whether it is a mistake in the program. */
export const isMistake = (failure: Failure | undefined): boolean =>
  !failure?.refusal && isA(failure?.thrown, PipeUsageError);

/** A spread would not do, as a refusal's error comes from a getter. */
export function copyOf(failure: Failure, changes: Partial<Failure>): Failure {
  const { run, thrown, error, inner, heardBy, putOff, raisedTo, refusal, isNoted } = failure;
  return { run, thrown, error, inner, heardBy, putOff, raisedTo, refusal, isNoted, ...changes };
}

/** A run's errors other than its own failure. Only this file and delivery.ts write it. */
export interface Ledger {
  /** Failures on their way into this list, by what is thrown. */
  readonly raised: Map<unknown, Failure>;
  /** Those that could not be thrown, and wait to be delivered. */
  readonly suppressed: Failure[];
  /** Those that its Outcome holds, and that may have no other way out. */
  readonly inOutcome: Failure[];
  /** The `errors` of its Outcome. */
  readonly errors: PipeError[];
}

export function ledgerOf(run: Run): Ledger {
  return (run.ledger ??= { raised: new Map(), suppressed: [], inOutcome: [], errors: [] });
}

/** Gives what to throw, so that the step at which `run` stands will know the failure again. */
export function raise(run: Run, failure: Failure): unknown {
  ledgerOf(run.whole).raised.set(failure.thrown, failure);
  return failure.thrown;
}

/** The failure that was raised into this list as `thrown`, if one was. It is given out once. */
export function takeRaised(run: Run, thrown: unknown): Failure | undefined {
  const raised = run.whole.ledger?.raised;
  const failure = raised?.get(thrown);
  raised?.delete(thrown);
  return failure ?? run.plan.flow?.failureOfCall(thrown, run);
}

/** Whether a failure is a handler's own error, which no handler hears and no setting swallows. */
export function isOfHandler(run: Run, { raisedTo = Infinity }: Failure): boolean {
  return run.depth >= raisedTo;
}

/** Whether nothing may go on after a failure: an abort, a mistake, or a handler's own error. */
export function isFatal(run: Run, failure: Failure): boolean {
  return !isOfStep(failure) || isOfHandler(run, failure);
}

/** Whether a failure is only an abort, of which whoever aborted knows already. */
export function isAbort(failure: Failure): boolean {
  const { run } = failure;
  return run.isAborted && !isOfStep(failure) && failure.thrown === run.cancellation?.reason;
}

/** A failure that is thrown as it is: an abort, or a mistake in the program. */
export function bare(run: Run, thrown: unknown): Failure {
  return { run, thrown, heardBy: [], putOff: [] };
}

/** Says that `cause` was thrown at a step. It may be the failure of a list `nested` in that step. */
export function wrap(
  run: Run,
  cause: unknown,
  { method, subject }: Place = { method: run.link.name, subject: run.subject },
  nested?: Failure,
  caughtAt?: object,
): Failure {
  // An operation's hooks are its own affair, so its holder's path leaves them out.
  const inner = nested?.run.plan.isOperation ? nested.inner : nested?.error;
  const rollbackErrors = nested?.error?.rollbackErrors;
  const lead = run.plan.flow?.name;
  const details = { cause, method, subject, lead, inner, rollbackErrors, caughtAt };
  const error = new (kindFor(ReducerError, cause))(details, run.plan.settings);
  const { heardBy, putOff, refusal } = nested ?? bare(run, cause);
  return { run, thrown: cause, error, inner, heardBy, putOff, refusal };
}
