import { sourceOf } from '../../common/source.js';
import { after, drive } from '../../common/timing/task.js';
import { dispatch, type ManyOptions } from '../calls/dispatch.js';
import { planFor } from '../run/run.js';
import type { Asked } from '../run/start.js';
import type { Plan } from '../run/types.js';
import { Batch } from './batch.js';

/** Gives each subject a run of its own, and gives their values or Outcomes in input order. */
export function reduceEach(
  plan: Plan,
  subjects: unknown,
  role: Asked,
  options: ManyOptions,
): unknown {
  const source = sourceOf(subjects);
  const timed = source.isAsync ? planFor({ ...plan, isAsync: true }) : plan;
  return dispatch(timed, undefined, 'value', options, (whole, _subject, finish) => {
    const result = drive(whole.run, new Batch(whole, source, role, options).run());
    return after(whole.run, result, (end) => finish(whole, end));
  });
}
