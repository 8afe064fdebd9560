import { Cancellation } from '../../common/timing/cancellation.js';
import { yieldToEventLoop } from '../../common/timing/pacer.js';
import type { Pool } from '../../common/timing/pool.js';
import { isFatal } from '../run/failure.js';
import { waitFor } from '../run/run.js';
import { isAborted } from '../run/scope.js';
import type { Asked } from '../run/start.js';
import type { Failure, Hooks, Run, Scope } from '../run/types.js';

/** What an item needs of its batch. */
export interface ItemOwner {
  /** Stands for the whole batch, whose caller gets one error at most. */
  readonly whole: Scope;
  readonly role: Asked;
  readonly pool: Pool;
  stopAt(item: Item, scope: Scope): void;
}

/** One subject of a batch. It hears of a failure before the undoing, which may take long. */
export class Item implements Hooks {
  readonly outer: Hooks | undefined;
  /** The failure of its own list, even if that is swallowed. */
  failure: Failure | undefined = undefined;
  isOver = false;
  /** Stops waiting to see whether the user's code throws a failure on. */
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
      // The failure may yet be caught. Until that is known, other subjects would be started in vain.
      this.release ??= pool.hold();
    }
    return true;
  }

  /** Code that has not thrown the failure on by the next turn of the event loop has caught it. */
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

  /** If the batch is aborted from outside, whoever holds it undoes all its subjects in one order. */
  postponesUndo(): boolean {
    return isAborted(this.run.holder);
  }
}
