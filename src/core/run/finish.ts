// Turns a run's result into what the caller receives: a value, a throw or an Outcome.
import { originalError, type PipeError } from '../../common/errors/pipe-error.js';
import { isA, messageOf } from '../../common/errors/thrown.js';
import { PipeUsageError } from '../../common/errors/usage-error.js';
import { after, drive, type MaybeAsync } from '../../common/timing/task.js';
import { asThrown, type Wrapping } from './failure.js';
import { FAILED_OUTCOME } from './predicates.js';
import { deliverReport } from './report.js';
import type { Failure, Finish, Result, Scope } from './types.js';

/**
 * How a run ended, as `tryPipe` and `tryRun` return it. Check `status` to narrow the type.
 *
 * @see docs/pipelines.md#outcomes
 */
export type Outcome<Value = unknown, Halted = unknown, Refused = unknown> = {
  /** The errors that did not stop the run, such as those allowed by `continueOnError`. */
  readonly errors: readonly PipeError[];
} & (
  | {
      /** The run completed without failing or halting. */
      readonly status: 'succeeded';
      /** The result of the run. */
      readonly value: Value;
    }
  | {
      /** A step returned `halt`, or `stopOn` ended the run. */
      readonly status: 'halted';
      /** The value passed to `halt`, or the current subject if `stopOn` ended the run. */
      readonly value: Halted;
      /** The name of the step at which the run halted. */
      readonly method: string;
      /** The message passed to `halt`, if any. */
      readonly message?: string;
    }
  | {
      /** A step threw or refused, or the run was aborted. */
      readonly status: 'failed';
      /** The error that `pipe` or `run` would have thrown. */
      readonly error: unknown;
      /** The name of the step that failed. It is absent after an abort. */
      readonly method?: string;
      /** The message of the original error. */
      readonly message: string;
      /** The reason passed to `refuse`. It is `undefined` for any other failure. */
      readonly refusal?: Refused | undefined;
    }
);

/** Ends a call: reports its remaining errors, and then returns or throws its result. */
export function finishCall(list: Scope, result: Result): unknown {
  return endRun(list, result, toAnswer);
}

/**
 * Reports the remaining errors if this is the outermost run. Then passes the result to `finish`.
 */
export function endRun<Answer>(
  list: Scope,
  result: Result,
  finish: Finish<Answer>,
): MaybeAsync<Answer> {
  const { run } = list;
  if (run.holder) return finish(list, result);
  const { suppressed, earlier, retrying } = run.report;
  if (!suppressed && !earlier && !retrying) return finish(leave(list), result);
  return after(run, drive(run, deliverReport(run, result)), () => finish(leave(list), result));
}

function leave(list: Scope): Scope {
  list.run.report.isOver = true;
  // A caller's signal may outlive any number of runs, so it must keep no reference to them.
  if (list.cancellation?.given) list.cancellation.follow(undefined);
  return list;
}

/**
 * Returns the value or the Outcome, whichever the caller asked for. A mistake in the program is
 * always thrown.
 */
export function toAnswer(list: Scope, result: Result): unknown {
  const wantsOutcome = list.run.role === 'outcome';
  if (result.status !== 'failed') return wantsOutcome ? toOutcome(list, result) : result.value;
  if (!wantsOutcome || (!result.refusal && isA(result.thrown, PipeUsageError))) throw result.thrown;
  return toOutcome(list, result);
}

export function toOutcome({ run }: Scope, result: Result): Outcome {
  const errors = run.errors?.slice() ?? [];
  if (result.status === 'failed') return failedOutcome(result, errors);
  if (result.status === 'succeeded' || result.reason === 'complete')
    return succeededOutcome(result.value, errors);
  const { value, method, message } = result;
  return { status: 'halted', value, method, ...(message !== undefined && { message }), errors };
}

export function succeededOutcome(value: unknown, errors: readonly PipeError[] = []): Outcome {
  return { status: 'succeeded', value, errors };
}

/** The only data that a refusal's Outcome keeps from its run, to create `error` on demand. */
type LaterError = Wrapping & Pick<Failure, 'lazyError'>;

/** Marks a failed Outcome as ours, with a property that loggers and comparisons do not see. */
export function markFailed<Failed extends object>(outcome: Failed, error?: LaterError): Failed {
  return Object.defineProperty(outcome, FAILED_OUTCOME, { value: error });
}

function failedOutcome(failure: Failure, errors: readonly PipeError[]): Outcome {
  const { method, refusal } = failure;
  if (refusal) {
    const message = refusal.describe();
    const outcome = { status: 'failed', method, message, refusal: refusal.given, errors };
    const { lazyError, isWrapped, throwsOriginal } = failure;
    const marked = markFailed(outcome, { lazyError, isWrapped, throwsOriginal });
    return Object.defineProperty(marked, 'error', LAZY_ERROR) as never;
  }
  const error = failure.thrown;
  const message = messageOf(originalError(error));
  return markFailed({
    status: 'failed',
    error,
    ...(method !== undefined && { method }),
    message,
    errors,
  });
}

// All Outcomes share this getter. A separate getter for each would make them slow objects.
const LAZY_ERROR = {
  get(this: Record<symbol, LaterError>): unknown {
    const later = this[FAILED_OUTCOME];
    return later?.lazyError && asThrown(later.lazyError.value, later);
  },
  enumerable: true,
};
