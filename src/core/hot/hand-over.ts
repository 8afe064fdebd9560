import type { Callable } from '../options/check.js';
import { type Plan, planFor } from '../run/plan.js';
import { reduce, reduceFrom } from '../run/reducer.js';
import type { Phase } from '../run/run.js';
import { type Asked, FINISH, runAt } from '../run/start.js';
import { FunctionLink } from '../steps/link.js';

/**
 * Runs a subject through one list, as far as the plain path goes. Gives MISS, having run nothing,
 * if the list is another or the host lacks a method. `config` is a service's call's, or else all
 * the settings.
 */
export type Lane = (
  host: unknown,
  subject: unknown,
  through: readonly unknown[],
  config: unknown,
  role: Asked,
  signal: AbortSignal | undefined,
) => unknown;

export const MISS = {};

/** What a lane knows of a call. `fns` are its steps as it looked them up, `steps` their names. */
interface LaneCall extends Pick<Plan, 'host' | 'through' | 'settings'> {
  readonly steps: readonly unknown[];
  readonly fns: readonly Callable[];
  readonly role: Asked;
  readonly signal: AbortSignal | undefined;
}

/**
 * Gives the reducer a run at the point where a lane left it: `answer` is what was returned or thrown
 * there. Without a `phase`, the step at `index` has not begun.
 */
export function handOver(
  { steps, host, through, settings, fns, role, signal }: LaneCall,
  subject: unknown,
  index: number,
  phase: Phase | undefined,
  answer: unknown,
  isThrown: boolean,
  hasWaited = false,
): unknown {
  const links = fns.map(
    (fn, at) => new FunctionLink((steps[at] as string | undefined) ?? fn, fn, host),
  );
  const isAsync = hasWaited || links.some((link) => link.isAsync);
  const plan = planFor({ host, through, links, settings, isAsync });
  const run = runAt(plan, subject, role, index, signal);
  if (!phase) return reduce(run, FINISH[role]);
  run.phase = phase;
  return reduceFrom(run, FINISH[role], answer, isThrown);
}
