import { Halt } from '../run/halt.js';
import type { Callable } from '../run/options.js';
import { layered } from '../run/settings.js';
import { isPlainFunction } from '../steps/link.js';
import { stepName } from '../steps/method.js';
import { laneSource, type Slot } from './generate.js';
import { leave } from './leave.js';

/** Runs a subject through one list, or gives MISS, having run nothing, if this is another list. */
export type Lane = (
  host: unknown,
  subject: unknown,
  through: readonly unknown[],
  config: unknown,
) => unknown;

export const MISS = {};

const MAX_STEPS = 32;

/** How many calls prove a list hot. Making its lane costs about as much as these did. */
export const heat = { calls: 500 };

/**
 * Stops the library from generating code for hot lists. Where that is banned it finds out by one
 * attempt, which a Content-Security-Policy may report; call this at start-up to prevent that.
 */
export function disableCodeGeneration(): void {
  heat.calls = Infinity;
}

/** Whether a lane could take a list: a short one, of names and plain functions. */
export function fitsLane(through: readonly unknown[]): boolean {
  return (
    through.length <= MAX_STEPS &&
    through.every((step) => typeof step === 'string' || isPlainFunction(step))
  );
}

/** Makes the lane of a list that fits one. It keeps the list's functions only if they are `fixed`. */
export function makeLane(through: readonly unknown[], functions: Slot): Lane | undefined {
  const slots = through.map((step) => (typeof step === 'string' ? 'name' : functions));
  const steps = through.map((step, index) => (slots[index] === 'open' ? undefined : step));
  const tools = { MISS, Halt, isPlainFunction, layered, leave, stepName };
  try {
    // eslint-disable-next-line @typescript-eslint/no-implied-eval -- see generate.ts
    return (new Function('steps', 'tools', laneSource(slots, functions === 'open')) as Callable)(steps, tools) as Lane;
  } catch (thrown) {
    if (thrown instanceof SyntaxError) throw thrown; // That would be our fault, and no ban.
    disableCodeGeneration();
    return undefined;
  }
}
