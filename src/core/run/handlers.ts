// Calls the user's error handlers. No handler receives the same error twice, or any refusal.
import { HandlerError } from '../../common/errors/kinds.js';
import { kindFor, type PipeError } from '../../common/errors/pipe-error.js';
import { isA } from '../../common/errors/thrown.js';
import { PipeUsageError } from '../../common/errors/usage-error.js';
import { detach, type Task } from '../../common/timing/task.js';
import type { ErrorHandler } from '../options/settings.js';
import { failureWith, isOfHandler, mistakeFailure } from './failure.js';
import { succeeded } from './result.js';
import { lineageOf, waitFor, withContext } from './run.js';
import type { Failure, Run, Scope, Succeeded } from './types.js';

/** A task that calls handlers. If a handler throws, the task returns that handler's failure. */
type Telling = Task<Failure | undefined>;

/**
 * Calls a list's handlers with the failure that ends the list. If the failure `goesFurther`, a
 * handler that an outer list also has is postponed until that outer list has been rolled back too.
 */
export function* tellOwnHandlers(run: Run, failure: Failure, goesFurther: boolean): Telling {
  const { errorHandlers } = run.plan.settings;
  const later = goesFurther ? errorHandlers.filter((handler) => isFurtherOut(run, handler)) : [];
  for (const handler of later)
    failure.audience.postponed.push([handler, failure.error as PipeError]);
  const now = errorHandlers.filter((handler) => !later.includes(handler));
  return (yield* tell(failure, now)) ?? (goesFurther ? undefined : yield* tellPostponed(failure));
}

/**
 * Calls the postponed handlers of a failure that stops propagating, as when its step is retried.
 */
export function tellPostponed(failure: Failure): Telling {
  return tell(failure, [...new Set(failure.audience.postponed.map(([handler]) => handler))]);
}

/** Calls the handlers of a run and of all the runs around it. */
export function* tellAllHandlers(from: Run, failure: Failure): Telling {
  for (const { plan, hasHandlers } of lineageOf(from)) {
    if (!hasHandlers) break;
    const ofHandler = yield* tell(failure, plan.settings.errorHandlers);
    if (ofHandler) return ofHandler;
  }
  return undefined;
}

/**
 * Calls a user's function that handles an error, and returns its result. If the function throws,
 * the result is a HandlerError, which keeps both errors and is raised through every list that has
 * the `handler`.
 */
export function* consult(
  scope: Scope,
  error: PipeError,
  callback: () => unknown,
  waits = scope.run.isAsync,
  handler?: ErrorHandler,
): Task<Succeeded | Failure> {
  const { run } = scope;
  try {
    return succeeded(waits ? yield waitFor(run, callback) : callback());
  } catch (cause) {
    if (isA(cause, PipeUsageError)) return mistakeFailure(scope, cause);
    const { method, subject, rollbackErrors } = error;
    const details = { cause, method, subject, rollbackErrors, stepError: error.cause };
    const ofHandler = new (kindFor(HandlerError, cause))(details, run.plan.settings);
    const outermost = [...lineageOf(run)].findLast((outer) => hasHandler(outer, handler)) ?? run;
    return failureWith(scope, method, () => ofHandler, {
      isWrapped: true,
      raisedTo: outermost.depth,
    });
  }
}

/** Calls, in order, the handlers that have not received this failure yet. Stops if one throws. */
function* tell(failure: Failure, handlers: readonly ErrorHandler[]): Telling {
  const { scope, audience } = failure;
  if (failure.kind !== 'error' || isOfHandler(scope.run, failure)) return undefined;
  const error = failure.error as PipeError;
  const due = handlers.filter((handler) => !audience.heardBy.includes(handler));
  audience.heardBy.push(...due);
  for (const handler of due) {
    const { cause, method, subject } =
      audience.postponed.find(([postponed]) => postponed === handler)?.[1] ?? error;
    const callback = (): unknown => handler(cause, withContext({ method, subject }, scope.run));
    const answer = yield* consult(scope, error, callback, scope.run.isAsync, handler);
    if (answer.status === 'failed') return answer;
    detach(answer.value);
  }
  return undefined;
}

function isFurtherOut(run: Run, handler: ErrorHandler): boolean {
  for (let outer = run.holder?.run; outer?.hasHandlers; outer = outer.holder?.run) {
    if (!outer.plan.isQuiet && hasHandler(outer, handler)) return true;
    if (outer.role === 'outcome') break;
  }
  return false;
}

function hasHandler({ plan }: Run, handler: ErrorHandler | undefined): boolean {
  return plan.settings.errorHandlers.includes(handler as ErrorHandler);
}
