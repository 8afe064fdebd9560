// A run throws one error. Others that come up meanwhile are set aside, and reported at its end.
import { lastResort } from '../errors/last-resort.js';
import { PipeError } from '../errors/pipe-error.js';
import { isA } from '../errors/thrown.js';
import { isEcho } from '../timing/signal.js';
import type { Task } from '../timing/task.js';
import { tell } from './handlers.js';
import type { Place, Run } from './run.js';

export function setAside(run: Run, error: PipeError): void {
  (run.root.asides ??= []).push([error, run]);
}

/** Sets aside what a step threw after its signal aborted, unless that is the abort itself. */
export function setAsideUnlessEcho(
  run: Run,
  thrown: unknown,
  signal: AbortSignal,
  place?: Place,
): void {
  if (!isEcho(thrown, signal)) setAside(run, run.wrap(thrown, place));
}

/**
 * Tells the handlers of each error that was set aside. One that they do not hear and that the
 * caller does not get, in the thrown error or an Outcome, goes to the last resort.
 */
export function* reportAsides(root: Run, isOutcomeRead: boolean): Task {
  const thrown = root.failure?.isSwallowed ? undefined : root.failure?.thrown;
  for (const [error, run] of root.asides?.splice(0) ?? []) {
    const isThrown = isA(thrown, PipeError) && thrown.rollbackErrors.includes(error.cause);
    if (!isThrown) (root.errors ??= []).push(error);
    try {
      const isHeard = yield* tell(run, error, true);
      if (!isHeard && !isThrown && !isOutcomeRead) lastResort(error);
    } catch (handlerError) {
      lastResort(error);
      lastResort(handlerError);
    }
  }
}
