import { Cancellation } from '../../common/timing/cancellation.js';
import { yieldToEventLoop } from '../../common/timing/pacer.js';
import type { Pool } from '../../common/timing/pool.js';
import { holdsBackAbortUnder } from '../run/commitment.js';
import { isFatal } from '../run/failure.js';
import { waitFor } from '../run/run.js';
import { isAborted } from '../run/scope.js';
import type { Asked } from '../run/start.js';
import type { Failure, Hooks, Run, Scope } from '../run/types.js';

/** What an item needs from its batch. */
export interface ItemOwner {
  /** The scope of the whole batch, whose caller receives at most one error. */
  readonly whole: Scope;
  readonly role: Asked;
  readonly pool: Pool;
  stopAt(item: Item, scope: Scope): void;
}

/** One subject of a batch. Its hooks learn of a failure before the rollback, which may be slow. */
export class Item implements Hooks {
  readonly outer: Hooks | undefined;
  /** The failure of the item's own list, even if `raiseOnError: false` swallows it. */
  failure: Failure | undefined = undefined;
  isOver = false;
  /** Cancels the wait to see whether the user's code rethrows a failure. */
  private waiting: Cancellation | undefined = undefined;
  private release: (() => void) | undefined = undefined;

  constructor(
    private readonly batch: ItemOwner,
    readonly run: Run,
    readonly index: number,
    readonly subject: unknown,
  ) {
    this.outer = batch.whole.hooks;
  }

  onFailure(scope: Scope, failure: Failure): boolean {
    const { role, pool } = this.batch;
    this.waiting?.abort(null);
    const raises = role === 'value' && this.run.plan.settings.raiseOnError;
    if (scope.run === this.run && scope.parent === this.run.holder) {
      this.failure = failure;
      const isFinal = role === 'value' ? isFatal(this.run, failure) : failure.kind === 'mistake';
      if (raises || isFinal) this.batch.stopAt(this, scope);
    } else if (raises && !this.isOver) {
      // The failure may still be caught. Until that is known, starting more subjects may be wasted
      // work.
      this.release ??= pool.hold();
    }
    return true;
  }

  /**
   * If the user's code has not rethrown the failure by the next turn of the event loop, it has
   * caught it.
   */
  onHandOver(): boolean {
    if (!this.release) return false;
    this.waiting?.abort(null);
    const waiting = (this.waiting = new Cancellation());
    const turn = waitFor(this.run, () => yieldToEventLoop(waiting));
    void Promise.resolve(turn).then(() => waiting.aborted || this.onRecovery());
    return false;
  }

  onRecovery(): boolean {
    this.waiting?.abort(null);
    this.release?.();
    this.release = undefined;
    return false;
  }

  /**
   * If the batch is aborted from outside, the enclosing work undoes all its subjects in a single
   * order.
   */
  postponesUndo(scope: Scope): boolean {
    return isAborted(this.run.holder) && !holdsBackAbortUnder(this, scope);
  }
}
