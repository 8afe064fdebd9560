// A run that fails past an irreversible step must not be tried again, even by a retry in another
// run, which sees only what was thrown. So the original is known too, as the error may come bare.
import { ByThrown } from './by-thrown.js';
import { originalError, PipeError } from './pipe-error.js';
import { isA } from './thrown.js';

const noted = new ByThrown<{ readonly step: string; readonly serial: number }>();
let serial = 0;

/** Says that a run has failed with `thrown` after its irreversible `step`. An abort's reason counts too. */
export function noteIrreversible(thrown: unknown, step: string): void {
  // With `wrapErrors: false` the caller gets the cause, which may be a wrapper from further in.
  for (let error = thrown; isA(error, PipeError); error = error.cause)
    Object.assign(error, { irreversibleStep: step });
  noted.set(originalError(thrown), { step, serial: ++serial });
}

/** Read this before work starts. A program may throw one error object again and again. */
export function irreversibleErrorsSoFar(): number {
  return serial;
}

/** The irreversible step that work had passed when it threw, if that work started at `since`. */
export function irreversibleStepOf(thrown: unknown, since: number): string | undefined {
  const bare = noted.get(originalError(thrown));
  const ofWrapper = isA(thrown, PipeError) ? thrown.irreversibleStep : undefined;
  return ofWrapper ?? (bare && bare.serial > since ? bare.step : undefined);
}
