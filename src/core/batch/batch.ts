import { noteIrreversible } from '../../common/errors/irreversible.js';
import { captureStack } from '../../common/errors/stack.js';
import type { Source } from '../../common/source.js';
import { Pool } from '../../common/timing/pool.js';
import { detach, type Task } from '../../common/timing/task.js';
import type { EachOptions } from '../options/call.js';
import { decideWrapping, runToEnd } from '../run/conclude.js';
import { abortFailure, mistakeFailure } from '../run/failure.js';
import { endRun, toOutcome } from '../run/finish.js';
import { signalFailure } from '../run/hooks.js';
import { discardOutcome, suppress } from '../run/report.js';
import { succeeded } from '../run/result.js';
import { createRun, pacerFor } from '../run/run.js';
import { isAborted, listScope } from '../run/scope.js';
import type { Asked } from '../run/start.js';
import type { Failure, Finish, Result, Scope } from '../run/types.js';
import { rollBack } from '../run/undo.js';
import { iterationFailure, sourceFailure } from './failures.js';
import { Item, type ItemOwner } from './item.js';

/** One call on many subjects. */
export class Batch implements ItemOwner {
  readonly pool: Pool;
  readonly #results: unknown[] = [];
  #done = 0;
  #failed = 0;
  /** Why the batch has stopped, unless it was aborted. */
  #first: Item | Failure | undefined;
  /**
   * The caller's stack, for the errors in the Outcomes. It can be captured only when the batch
   * ends.
   */
  #caller: { stack?: string | undefined } | undefined;
  /** An irreversible step that any subject has passed. */
  #irreversibleStep: string | undefined;
  #hasOutlastedAbort = false;

  constructor(
    readonly whole: Scope,
    private readonly source: Source,
    readonly role: Asked,
    private readonly options: EachOptions,
  ) {
    this.pool = new Pool(
      options.concurrency ?? 1,
      whole.cancellation,
      whole.run,
      pacerFor(whole.run) ?? null,
    );
  }

  *run(): Task<Result> {
    const { whole } = this;
    const { holder } = whole.run;
    const stopListening = holder?.cancellation?.onAbort(() => this.#abandon());
    yield* this.pool.feed(this.source, this.#start, (thrown) => this.#sourceFailed(thrown));
    stopListening?.();
    if (this.#caller) this.#caller.stack = (captureStack() as Error).stack;
    // An error's stack keeps this batch and this task alive until the stack is read, so neither may
    // keep the results.
    if (!this.pool.isStopped || this.#isCompleteAnyway()) return succeeded(this.#results.splice(0));
    this.#results.length = 0;

    const first = this.#first ?? abortFailure(whole);
    // An item's error is created only now, when the caller is on the stack.
    const failure = first instanceof Item ? iterationFailure(first) : first;
    // Inside another run, the finished subjects belong to this failed call, so they are undone too.
    if (holder) yield rollBack(holder, failure);
    this.#discardOutcomes();
    const final = first instanceof Item ? failure : yield* decideWrapping(whole, failure);
    // Retrying the batch would send a subject through the irreversible step a second time.
    if (this.#irreversibleStep !== undefined)
      noteIrreversible(final.error ?? final.thrown, this.#irreversibleStep);
    return final;
  }

  /** Whether an irreversible step held an abort back until every subject had finished. */
  #isCompleteAnyway(): boolean {
    const hasAll = this.#done === this.source.size && (this.role === 'outcome' || !this.#failed);
    return this.#hasOutlastedAbort && hasAll && !this.#first;
  }

  /**
   * Stops the other subjects. The failed subject is not aborted, because it still has to roll back
   * and report its error.
   */
  stopAt(item: Item, scope: Scope): void {
    if (this.pool.isStopped) return;
    this.#first = item;
    scope.cancellation?.follow(undefined);
    signalFailure(this.whole, item.failure as Failure);
    this.pool.stop();
  }

  readonly #start = (subject: unknown): void => {
    const outer = this.whole.run;
    const run = createRun(outer.plan, this.role, outer.holder, outer.context);
    run.isAsync = outer.isAsync;
    const index = this.#results.push(undefined) - 1;
    const item = new Item(this, run, index, subject);
    void runToEnd(listScope(run, this.pool.cancellation(), item, index), subject, this.#report);
    outer.isAsync ||= run.isAsync;
  };

  readonly #report: Finish<void> = (list, result) => endRun(list, result, this.#finish);

  readonly #finish: Finish<void> = (list, result) => {
    const item = list.hooks as Item;
    item.isOver = true;
    this.#irreversibleStep ??= list.commitment?.step;
    this.#hasOutlastedAbort ||= !!list.commitment?.hasOutlastedAbort;
    this.#keepForOutcome(list.run.inOutcome ?? []);
    if (result.status === 'failed') item.failure = result;
    try {
      if (item.failure?.kind !== 'abort') this.#record(item, list, result);
    } catch (thrown) {
      this.#stopWith(mistakeFailure(this.whole, thrown));
    }
    if (isAborted(list.parent)) this.#abandon();
    item.onRecovery();
    this.pool.release(list.cancellation);
  };

  #record(item: Item, list: Scope, result: Result): void {
    let value = result.status === 'failed' ? undefined : result.value;
    if (this.role === 'outcome' && item.failure?.kind !== 'mistake') {
      const caughtAt = item.failure?.kind === 'error' ? (this.#caller ??= {}) : undefined;
      const end = item.failure ? iterationFailure(item, caughtAt) : result;
      if (item.failure) this.#keepForOutcome([item.failure]);
      value = toOutcome(list, end);
    } else if (result.status === 'failed' && item !== this.#first) {
      suppress(result, this.whole);
    }
    if (item.failure?.kind === 'mistake') return;
    if (item.failure) this.#failed++;
    this.#results[item.index] = value;
    const done = ++this.#done;
    detach(this.options.onProgress?.({ done, failed: this.#failed, total: this.source.size }));
  }

  /**
   * Keeps the failures in the Outcomes. If the batch ends early, the Outcomes are discarded and
   * these failures must be reported separately.
   */
  #keepForOutcome(failures: readonly Failure[]): void {
    for (const failure of failures) (this.whole.run.inOutcome ??= []).push(failure);
  }

  #discardOutcomes(): void {
    discardOutcome(this.whole, this.whole.run.inOutcome?.splice(0) ?? []);
  }

  /**
   * Reports all pending failures now. The enclosing run is ending, and may not wait for the batch.
   */
  #abandon(): void {
    const first = this.#first;
    const failure = first instanceof Item ? first.isOver && first.failure : first;
    if (failure) suppress(failure, this.whole);
    this.#discardOutcomes();
    this.#first = undefined;
  }

  #sourceFailed(cause: unknown): void {
    this.#stopWith(
      this.pool.isStopped
        ? mistakeFailure(this.whole, cause)
        : sourceFailure(this.whole, cause, this.#results.length),
    );
  }

  #stopWith(failure: Failure): void {
    if (this.pool.isStopped) suppress(failure);
    else this.#first = failure;
    this.pool.stop();
  }
}
