import type { Cancellation } from '../../common/timing/cancellation.js';
import type { MaybeAsync } from '../../common/timing/task.js';
import { runToEnd } from '../run/conclude.js';
import { endRun } from '../run/finish.js';
import { noteItemFailure } from '../run/item-failure.js';
import { suppress } from '../run/report.js';
import { createRun, lineageOf } from '../run/run.js';
import { createScope, listScope } from '../run/scope.js';
import type { Finish, Plan, Result, Scope } from '../run/types.js';

/**
 * Runs a list on one item of many, from the step at `index`. Gives its Result, and throws nothing.
 * Under a `stage`, the item has that stage's context, handlers and Outcome. Once it has finished it
 * stays done, and nothing of it is kept.
 */
export function runItem(
  plan: Plan,
  item: unknown,
  cancellation: Cancellation | undefined,
  stage?: Scope,
  index?: number,
): MaybeAsync<Result> {
  const call = listScope(createRun(plan, 'value', undefined), cancellation);
  const list = stage ? listScope(createRun(plan, 'value', holderFor(stage, call))) : call;
  const finish: Finish<Result> = (_list, result) => {
    if (result.status === 'failed') noteItemFailure(result);
    const { suppressed } = call.run.report;
    // Any other caller would keep them until the stream ends, which may be never.
    if (suppressed && stage && [...lineageOf(stage.run)].at(-1)?.role === 'outcome')
      for (const failure of suppressed.splice(0)) suppress(failure, stage);
    return endRun(call, result, () => result);
  };
  return runToEnd(list, item, finish, index);
}

/**
 * Stands for the stage in the item's `call`. It has no parent to hold the item's rollbacks, and no
 * engine, which would take all items for one step.
 */
function holderFor(stage: Scope, call: Scope): Scope {
  const run = { ...stage.run, report: call.run.report, engine: undefined, isAsync: true };
  return createScope(undefined, run, stage.place, undefined, call.cancellation, undefined);
}
