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
 * Runs a list of one step on each item of a stream. The item has the stage's context, handlers and
 * Outcome. A finished item is never rolled back, and nothing of it is kept.
 */
export class ItemRunner {
  readonly #commitment: StageCommitment;
  readonly #hasOutcome: boolean;
  /** The previous item's scope, if that item left no trace in it. A new scope costs more than a small step. */
  #spare: Scope | undefined;

  constructor(
    private readonly plan: Plan,
    private readonly stage: StreamScope,
  ) {
    this.#commitment = new StageCommitment(stage);
    this.#hasOutcome = [...lineageOf(stage.run)].at(-1)?.role === 'outcome';
  }

  /** Returns the item's value, or throws its error. Concurrent items each bring their own cancellation. */
  readonly run = (item: unknown, cancellation?: Cancellation): unknown => {
    const { plan } = this;
    const list = this.#spare ?? this.#newScope(cancellation);
    if (cancellation || plan.isAsync || plan.needsShield) return runToEnd(list, item, this.#finish);

    // The rest is `runToEnd` for a single step, with a shortcut for a step that succeeds at once.
    const { run } = list;
    this.#spare = undefined;
    run.report.isOver = false;
    const answer = runStep(stepScope(list, 0, item));
    if (isThenable(answer)) {
      const waiting: Waiting = {
        status: 'waiting',
        index: 0,
        subject: item,
        promise: answer,
        isBare: false,
      };
      return runToEnd(list, item, this.#finish, waiting);
    }
    const result = endOf(list, answer);
    if (result.status === 'failed' || hasTraces(list)) return this.#conclude(list, result);
    run.report.isOver = true;
    this.#spare = list;
    return result.value;
  };

  #newScope(cancellation = Cancellation.of(this.stage.cancellation.signal)): Scope {
    const { run: outer, place } = this.stage;
    // Made without a holder, so that it has a report of its own. Nor does it get the stage's engine,
    // which would take all items for one step.
    const run: Mutable<Run> = createRun(this.plan, 'value', undefined, outer.context);
    // The holder has no parent, because a parent would keep the item's rollbacks.
    run.holder = createScope(undefined, outer, place, undefined, cancellation, undefined);
    run.holder.commitment = this.#commitment;
    run.depth = outer.depth + 1;
    run.hasHandlers ||= outer.hasHandlers;
    run.isAsync = true;
    return listScope(run);
  }

  #conclude(list: Scope, result: Result): unknown {
    return conclude(list, result, (_list, end) =>
      after(list.run, finalize(list.run, end.status === 'failed'), () => this.#finish(list, end)),
    );
  }

  readonly #finish: Finish<unknown> = (list, result) => {
    const { run, cancellation } = list;
    if (result.status === 'failed') noteItemFailure(result);
    // Without an Outcome to wait for, these errors are delivered now, as the stream may never end.
    if (this.#hasOutcome && run.report.suppressed)
      for (const failure of run.report.suppressed.splice(0)) suppress(failure, this.stage);
    if (hasErrorsToDeliver(run))
      return endRun({ ...list, run: { ...run, holder: undefined } }, result, valueOf);
    run.report.isOver = true;
    if (cancellation?.given) cancellation.follow(undefined);
    return valueOf(list, result);
  };
}

function hasTraces({ held, commitment, run }: Scope): boolean {
  return !!(held ?? commitment ?? run.finalizers) || hasErrorsToDeliver(run);
}

function hasErrorsToDeliver({ report }: Run): boolean {
  return !!(report.suppressed ?? report.earlier ?? report.retrying);
}

function valueOf(_list: Scope, result: Result): unknown {
  if (result.status === 'failed') throw result.thrown;
  return result.value;
}
