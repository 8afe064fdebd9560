import { Cancellation } from '../../common/timing/cancellation.js';
import { after, isThenable, type MaybeAsync } from '../../common/timing/task.js';
import { conclude, runToEnd } from '../run/conclude.js';
import { finalize } from '../run/finalize.js';
import { endRun } from '../run/finish.js';
import { noteItemFailure } from '../run/item-failure.js';
import { endOf, runStep, type Waiting } from '../run/reducer.js';
import { suppress } from '../run/report.js';
import { createRun, lineageOf } from '../run/run.js';
import { createScope, listScope, stepScope } from '../run/scope.js';
import type { Finish, Plan, Result, Run, Scope } from '../run/types.js';
import { StageCommitment } from './stage-commitment.js';
import type { StreamScope } from './stream-scope.js';

/** Runs a list on one item of many, from the step at `index`. Returns its Result, and throws nothing. */
export function runItem(
  plan: Plan,
  item: unknown,
  cancellation: Cancellation | undefined,
  index: number,
): MaybeAsync<Result> {
  const list = listScope(createRun(plan, 'value', undefined), cancellation);
  return runToEnd(list, item, endWithResult, index);
}

const endWithResult: Finish<Result> = (list, result) => {
  if (result.status === 'failed') noteItemFailure(result);
  return endRun(list, result, () => result);
};

type Mutable<Shape> = { -readonly [Key in keyof Shape]: Shape[Key] };

/**
 * Makes a function that runs a list of one step on an item of a stream, and returns the value or throws the error.
 * The item has the stage's context, handlers and Outcome. A finished item is never rolled back, and
 * nothing of it is kept.
 */
export function itemRunner(
  plan: Plan,
  stage: StreamScope,
): (item: unknown, cancellation?: Cancellation) => unknown {
  const commitment = new StageCommitment(stage);
  const outer = stage.run;
  const hasOutcome = [...lineageOf(outer)].at(-1)?.role === 'outcome';

  const finish: Finish<unknown> = (list, result) => {
    const { run, cancellation } = list;
    const { suppressed, earlier, retrying } = run.report;
    if (result.status === 'failed') noteItemFailure(result);
    // Without an Outcome to wait for, these errors are delivered now, as the stream may never end.
    if (suppressed && hasOutcome)
      for (const failure of suppressed.splice(0)) suppress(failure, stage);
    if (suppressed ?? earlier ?? retrying)
      return endRun({ ...list, run: { ...run, holder: undefined } }, result, valueOf);
    run.report.isOver = true;
    if (cancellation?.given) cancellation.follow(undefined);
    return valueOf(list, result);
  };

  return (item, cancellation = Cancellation.of(stage.cancellation.signal)) => {
    // Made without a holder, so that it has a report of its own. Nor does it get the stage's engine,
    // which would take all items for one step.
    const run: Mutable<Run> = createRun(plan, 'value', undefined, outer.context);
    // The holder has no parent, which would keep the item's rollbacks.
    run.holder = createScope(undefined, outer, stage.place, undefined, cancellation, undefined);
    run.holder.commitment = commitment;
    run.depth = outer.depth + 1;
    run.isAsync = true;
    return runOnlyStep(listScope(run), item, finish);
  };
}

/** Like `runToEnd`, but twice as fast for a step that succeeds at once and leaves no clean-up. */
function runOnlyStep(list: Scope, subject: unknown, finish: Finish<unknown>): unknown {
  const { run } = list;
  if (run.plan.isAsync || run.plan.needsShield) return runToEnd(list, subject, finish);
  const answer = runStep(stepScope(list, 0, subject));
  if (isThenable(answer)) {
    const waiting: Waiting = {
      status: 'waiting',
      index: 0,
      subject,
      promise: answer,
      isBare: false,
    };
    return runToEnd(list, subject, finish, waiting);
  }
  const result = endOf(list, answer);
  if (result.status === 'failed' || run.finalizers) return endSlowly(list, result, finish);
  run.finalizers = 'ended';
  return finish(list, result);
}

function endSlowly(list: Scope, result: Result, finish: Finish<unknown>): unknown {
  const { run } = list;
  return conclude(list, result, (_list, end) =>
    after(run, finalize(run, end.status === 'failed'), () => finish(list, end)),
  );
}

function valueOf(_list: Scope, result: Result): unknown {
  if (result.status === 'failed') throw result.thrown;
  return result.value;
}
