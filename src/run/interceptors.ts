import { setPath } from '../errors/path.js';
import type { Interceptor } from '../options/settings.js';
import type { Link } from './plan.js';
import type { Run } from './run.js';

export type Intercepted = Parameters<Interceptor>[0];

export const onSkipped: unique symbol = Symbol.for('service-pipe.onSkipped');

/** An interceptor of ours, which may also hear of the steps that are skipped. */
export type Watcher = Interceptor & {
  readonly [onSkipped]?: (step: Intercepted, hasBegun: boolean) => void;
};

/** Calls the run's current step inside the interceptors, the first of them outermost. */
export function intercept(
  link: Pick<Link, 'call' | 'intercepts'>,
  subject: unknown,
  run: Run,
  attempt?: number,
): unknown {
  const { interceptors } = run.plan.settings;
  return interceptors.length === 0 || link.intercepts
    ? link.call(subject, run, attempt)
    : surround(run, subject, () => link.call(subject, run, attempt));
}

/**
 * Tells those interceptors that ask for it that the current step is skipped. It `hasBegun` for them
 * if the `skipOn` is inside another wrapper.
 */
export function noteSkipped(run: Run, hasBegun = false): void {
  for (const interceptor of run.plan.settings.interceptors as readonly Watcher[])
    interceptor[onSkipped]?.(stepOf(run, run.subject), hasBegun);
}

function surround(run: Run, subject: unknown, call: () => unknown): unknown {
  const step = stepOf(run, subject);
  return run.plan.settings.interceptors.reduceRight<() => unknown>(
    (proceed, interceptor) => () => interceptor(step, proceed),
    call,
  )();
}

function stepOf(run: Run, subject: unknown): Intercepted {
  const method = run.link.name;
  const step = { method, path: [], subject };
  setPath(step, run.depth + 1, () => run.pathTo(method));
  return step;
}
