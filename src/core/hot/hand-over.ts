import type { Callable } from '../../common/check.js';
import { after, isThenable } from '../../common/timing/task.js';
import { conclude, runToEnd } from '../run/conclude.js';
import { failureOf, invoke } from '../run/invoke.js';
import { askPredicate, endOf, obey, type Predicate } from '../run/reducer.js';
import { planFor } from '../run/run.js';
import { stepScope } from '../run/scope.js';
import { type Asked, type Perform, start } from '../run/start.js';
import type { Plan } from '../run/types.js';
import { FunctionLink } from '../steps/link.js';

/**
 * Runs a subject through one list, as far as the plain path goes. Returns MISS without running
 * anything if the list is a different list, or if the host lacks a method. For a service, `config`
 * is the call's config. For a pipeline, it is the complete settings.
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

/**
 * What a lane knows about a call. `fns` are the functions that it looked up, and `steps` their
 * names.
 */
interface LaneCall extends Pick<Plan, 'host' | 'through' | 'settings'> {
  readonly steps: readonly unknown[];
  readonly fns: readonly Callable[];
  readonly role: Asked;
  readonly signal: AbortSignal | undefined;
}

/**
 * Hands a run to the reducer at the point where a lane stopped. `answer` is what was returned or
 * thrown there. Without a `phase`, the step at `index` has not started.
 */
export function handOver(
  { steps, host, through, settings, fns, role, signal }: LaneCall,
  subject: unknown,
  index: number,
  phase: Predicate | 'call' | undefined,
  answer: unknown,
  isThrown: boolean,
  hasWaited = false,
): unknown {
  const links = fns.map(
    (fn, at) => new FunctionLink((steps[at] as string | undefined) ?? fn, fn, host),
  );
  const isAsync = hasWaited || links.some((link) => link.isAsync);
  const plan = planFor({ host, through, links, settings, isAsync });
  return resumeAt(plan, role, signal, { index, subject, phase, answer, isThrown });
}

/** Where the fast path stopped, and what was returned or thrown there. */
interface Stop {
  readonly index: number;
  readonly subject: unknown;
  readonly phase: Predicate | 'call' | undefined;
  readonly answer?: unknown;
  readonly isThrown?: boolean;
  /** The stack at that throw. Capturing it deeper in our code would cost more frames. */
  readonly caughtAt?: object;
}

/**
 * Starts a call in the middle of its list. The earlier steps must have returned only plain values.
 */
export function resumeAt(
  plan: Plan,
  role: Asked,
  signal: AbortSignal | undefined,
  { index, subject, phase, answer, isThrown, caughtAt }: Stop,
): unknown {
  const repeat = (): unknown => answer;
  const perform: Perform = (list, _subject, finish) => {
    if (!phase) return runToEnd(list, subject, finish, index);
    if (phase === 'call' && !isThrown && isThenable(answer)) {
      const waiting = { status: 'waiting', index, subject, promise: answer, isBare: true } as const;
      return runToEnd(list, subject, finish, waiting);
    }
    const scope = stepScope(list, index, subject);
    if (isThrown) return conclude(list, endOf(list, failureOf(scope, answer, caughtAt)), finish);
    const current =
      phase === 'call'
        ? invoke(scope, repeat)
        : askPredicate(scope, phase, repeat, (isYes) => obey(scope, phase, isYes));
    return after(list.run, current, (result) =>
      result.status === 'succeeded'
        ? runToEnd(list, result.value, finish, index + 1)
        : conclude(list, endOf(list, result), finish),
    );
  };
  return start({ plan, subject, role, signal, context: undefined, perform });
}
