import { setPath } from '../errors/path.js';
import type { Interceptor } from '../options/settings.js';
import { Sequel, toPromise } from '../timing/sequel.js';
import type { Link } from './plan.js';
import type { Place, Run } from './run.js';

export type Intercepted = Parameters<Interceptor>[0];

export const watching: unique symbol = Symbol.for('service-pipe.watching.1');

/** What an interceptor of ours is shown, beyond what users' are. */
export interface Watcher {
  /** Called in place of the interceptor. */
  step?(step: Intercepted, proceed: () => unknown, run: Run): unknown;
  /** A skipped step `hasBegun` for interceptors if its `skipOn` is inside another wrapper. */
  skipped?(step: Intercepted, hasBegun: boolean, run: Run): void;
  rollback(step: Intercepted, proceed: () => unknown, run: Run): unknown;
}

const watcherOf = (interceptor: Interceptor & { [watching]?: Watcher }): Watcher | undefined =>
  interceptor[watching];

/** Calls the run's current step inside the interceptors, the first of them outermost. */
export function intercept(
  link: Pick<Link, 'call' | 'intercepts'>,
  subject: unknown,
  run: Run,
): unknown {
  return isIntercepted(run) && !link.intercepts
    ? surround(link, subject, run)
    : link.call(subject, run);
}

export const isIntercepted = (run: Run): boolean => run.plan.settings.interceptors.length > 0;

export function noteSkipped(run: Run, hasBegun = false): void {
  for (const interceptor of run.plan.settings.interceptors)
    watcherOf(interceptor)?.skipped?.(stepOf(run, run.subject), hasBegun, run);
}

/** Calls the rollback of a step of `run` inside the watchers. */
export function watchRollback(
  run: Run,
  { method, subject }: Place,
  action: () => unknown,
): unknown {
  return run.plan.settings.interceptors.reduceRight<() => unknown>((proceed, interceptor) => {
    const watcher = watcherOf(interceptor);
    return watcher ? () => watcher.rollback(stepOf(run, subject, method), proceed, run) : proceed;
  }, action)();
}

function surround(link: Pick<Link, 'call'>, subject: unknown, run: Run): unknown {
  const step = stepOf(run, subject);
  return run.plan.settings.interceptors.reduceRight<() => unknown>(
    (proceed, interceptor) => () => {
      const watcher = watcherOf(interceptor);
      return watcher?.step ? watcher.step(step, proceed, run) : interceptor(step, proceed);
    },
    () => {
      const result = link.call(subject, run);
      return result instanceof Sequel ? toPromise(result) : result;
    },
  )();
}

function stepOf(run: Run, subject: unknown, method = run.link.name): Intercepted {
  const step = { method, path: [], subject };
  setPath(step, run.depth + 1, () => run.pathTo(method));
  return step;
}
