import { IterationError } from '../errors/kinds.js';
import { lastResort } from '../errors/last-resort.js';
import { kindFor } from '../errors/pipe-error.js';
import type { Plan } from './plan.js';
import { reduce } from './reducer.js';
import { Run } from './run.js';
import { type Source, sourceOf } from './source.js';
import { drive, driveAsync, type Task, type Timed } from './timing.js';

/** Gives each subject a run of its own, and the results in input order. */
export function reduceEach(plan: Plan, subjects: unknown): unknown {
  const source = sourceOf(subjects);
  const batch = { isAsync: plan.isAsync || source.isAsync };
  return (batch.isAsync ? driveAsync : drive)(batch, runAll(plan, source, batch));
}

function* runAll(plan: Plan, source: Source, batch: Timed): Task<unknown[]> {
  const results: unknown[] = [];
  const failAt = (
    cause: unknown,
    method: string,
    subject?: unknown,
    path?: readonly string[],
  ): Error =>
    new (kindFor(IterationError, cause))(
      { cause, method, subject, path, index: results.length },
      plan.settings,
    );
  let iterator: ReturnType<Source['open']> | undefined;
  for (;;) {
    let next;
    try {
      next = (yield (iterator ??= source.open()).next()) as IteratorResult<unknown>;
    } catch (cause) {
      const { wrapErrors } = plan.settings;
      const isWrapped = typeof wrapErrors === 'boolean' ? wrapErrors : yield wrapErrors(cause);
      throw isWrapped ? failAt(cause, '(source)') : cause;
    }
    if (next.done) return results;
    const run = new Run(plan, next.value);
    run.isAsync = batch.isAsync;
    yield reduce(run, () => undefined, false);
    if (run.failure?.isRaised) {
      try {
        yield iterator.return?.();
      } catch (thrown) {
        lastResort(thrown);
      }
      const { thrown, error } = run.failure;
      throw error && thrown === error
        ? failAt(error, error.method, next.value, error.path)
        : thrown;
    }
    results.push(run.subject);
  }
}
