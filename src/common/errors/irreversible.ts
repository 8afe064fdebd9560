// A run that fails after an irreversible step must not be retried, even by a retry in another run,
// which sees only the thrown value. That value may have no wrapper, so the original error is
// recorded too.
import { ByThrown } from './by-thrown.js';
import { originalError, PipeError } from './pipe-error.js';
import { isA } from './thrown.js';

const noted = new ByThrown<{ readonly step: string; readonly serial: number }>();
let serial = 0;

/**
 * Records that a run failed with `thrown` after its irreversible `step`. `thrown` may be an abort's
 * reason.
 */
export function noteIrreversible(thrown: unknown, step: string): void {
  // With `wrapErrors: false` the caller gets the cause, which may be a wrapper from further in.
  for (let error = thrown; isA(error, PipeError); error = error.cause)
    Object.assign(error, { irreversibleStep: step });
  noted.set(originalError(thrown), { step, serial: ++serial });
}

/**
 * Read this count before work starts, to tell old failures from new: a program may throw the same
 * error object many times.
 */
export function irreversibleErrorsSoFar(): number {
  return serial;
}

/**
 * The irreversible step that the work had passed when it threw, if any. `since` is the value of
 * `irreversibleErrorsSoFar` when the work started.
 */
export function irreversibleStepOf(thrown: unknown, since: number): string | undefined {
  const bare = noted.get(originalError(thrown));
  const ofWrapper = isA(thrown, PipeError) ? thrown.irreversibleStep : undefined;
  return ofWrapper ?? (bare && bare.serial > since ? bare.step : undefined);
}
