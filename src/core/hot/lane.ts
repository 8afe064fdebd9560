import { type Callable, isPlainFunction } from '../../common/check.js';
import { isThenable } from '../../common/timing/task.js';
import { layered } from '../options/settings.js';
import { succeededOutcome } from '../run/finish.js';
import { cancellable } from '../steps/link.js';
import { isStepName } from '../steps/method.js';
import { nameOn } from '../steps/name.js';
import { laneSource } from './generate.js';
import { handOver, type Lane, MISS } from './hand-over.js';

const MAX_STEPS = 32;

/**
 * A list is hot after this many `calls`. Creating its lane costs about as much as those calls did.
 */
export const tuning = { calls: 500, mayGenerate: true };

/**
 * Stops the library from generating code to speed up lists that run often.
 *
 * Where code generation is forbidden, the library finds that out by trying once, and a
 * Content-Security-Policy may report the attempt. Call this function at start-up to avoid the
 * report.
 *
 * @see docs/performance.md#hot-lists
 */
export function disableCodeGeneration(): void {
  tuning.mayGenerate = false;
}

/** Whether a list can have a lane: it must be short, and contain only names and plain functions. */
export function fitsLane(through: readonly unknown[]): boolean {
  return (
    tuning.mayGenerate &&
    through.length <= MAX_STEPS &&
    [...through].every((step) => isStepName(step) || isPlainFunction(step))
  );
}

/**
 * Creates the lane for a list. A service's lane keeps no function, because a function could keep a
 * host alive.
 */
export function makeLane(through: readonly unknown[], isOfService: boolean): Lane | undefined {
  const steps = through.map((step) => (isOfService && typeof step !== 'string' ? undefined : step));
  const slots = steps.map((step) => (typeof step === 'string' ? 'name' : step ? 'fixed' : 'open'));
  const tools = {
    MISS,
    cancellable,
    handOver,
    isPlainFunction,
    isThenable,
    layered,
    nameOn,
    succeeded: succeededOutcome,
  };
  try {
    // eslint-disable-next-line @typescript-eslint/no-implied-eval -- no user's text is in it
    const build = new Function('steps', 'tools', laneSource(slots, isOfService)) as Callable;
    return build(steps, tools) as Lane;
  } catch (thrown) {
    if (thrown instanceof SyntaxError) throw thrown; // That would be our fault, and no ban.
    disableCodeGeneration();
    return undefined;
  }
}
