import type { Run } from './run.js';

/** Calls the current step inside the run's interceptors, the first of them outermost. */
export function intercept(run: Run, subject: unknown, call: () => unknown): unknown {
  const { host, settings } = run.plan;
  const method = run.link.name;
  const step = { method, path: [method], subject };
  return settings.interceptors.reduceRight<() => unknown>(
    (proceed, interceptor) => () => interceptor.call(host, step, proceed),
    call,
  )();
}
