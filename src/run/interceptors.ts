import type { Link } from './plan.js';
import type { Run } from './run.js';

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

function surround(run: Run, subject: unknown, call: () => unknown): unknown {
  const method = run.link.name;
  const step = { method, path: [...run.holders, method], subject };
  return run.plan.settings.interceptors.reduceRight<() => unknown>(
    (proceed, interceptor) => () => interceptor(step, proceed),
    call,
  )();
}
