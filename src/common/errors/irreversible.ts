// A run that fails past an irreversible step must not be tried again, even by a retry in another
// run, which sees only what was thrown. So the original is known too, as the error may come bare.
import { ByThrown } from './by-thrown.js';
import { originalError, PipeError } from './pipe-error.js';
import { isA } from './thrown.js';

const noted = new ByThrown<{ readonly step: string; readonly serial: number }>();
let serial = 0;

/** Says that a run has failed with `error` after its irreversible `step`. */
export function noteIrreversible(error: PipeError, step: string): void {
  Object.assign(error, { irreversibleStep: step });
  noted.set(error.original, { step, serial: ++serial });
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
