import type { Callable } from '../options/check.js';
import { failRun } from '../run/conclude.js';
import { toValue } from '../run/finish.js';
import type { Plan } from '../run/plan.js';
import { reduce } from '../run/reducer.js';
import { type Phase, Run } from '../run/run.js';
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
) => unknown;

export const MISS = {};

/** What a lane knows of a call. `fns` are its steps as it looked them up, `steps` their names. */
interface LaneCall extends Pick<Plan, 'host' | 'through' | 'settings'> {
  readonly steps: readonly unknown[];
  readonly fns: readonly Callable[];
}

/**
 * Gives the reducer a run at the point where a lane left it: `answer` is what was returned or thrown
 * there. Without a `phase`, nothing has run yet.
 */
export function handOver(
  { steps, host, through, settings, fns }: LaneCall,
  subject: unknown,
  index = 0,
  phase?: Phase,
  answer?: unknown,
  hasThrown = false,
  hasWaited = false,
): unknown {
  const links = fns.map(
    (fn, at) => new FunctionLink((steps[at] as string | undefined) ?? fn, fn, host),
  );
  const isAsync = hasWaited || links.some((link) => link.isAsync);
  const run = new Run({ host, through, links, settings, isAsync }, subject, 'value', undefined);
  if (!phase) return reduce(run, toValue);
  run.index = index;
  run.phase = phase;
  if (hasThrown) failRun(run, answer);
  return reduce(run, toValue, isAsync, () =>
    phase === 'call' ? answer : run.answerOf(phase, answer),
  );
}
