import { sourceOf } from '../../common/source.js';
import { drive, type Task } from '../../common/timing/task.js';
import { dispatch, type ManyOptions } from '../calls/dispatch.js';
import { planFor } from '../run/run.js';
import type { Asked } from '../run/start.js';
import type { Finish, Plan } from '../run/types.js';
import { Batch } from './batch.js';

/** Runs each subject separately, and returns the values or Outcomes in input order. */
export function reduceEach(
  plan: Plan,
  subjects: unknown,
  role: Asked,
  options: ManyOptions,
): unknown {
  const source = sourceOf(subjects);
  const timed = source.isAsync ? planFor({ ...plan, isAsync: true }) : plan;
  return dispatch(timed, undefined, 'value', options, (whole, _subject, finish) =>
    drive(whole.run, runBatch(new Batch(whole, source, role, options), finish)),
  );
}

/**
 * A single task runs to the very end, because Bun finds an error's async callers through `await`,
 * but not through `then`.
 */
function* runBatch<Answer>(batch: Batch, finish: Finish<Answer>): Task<Answer> {
  // If `finish` returns a promise, the task's own promise adopts it.
  return finish(batch.whole, yield* batch.run()) as Answer;
}
