import { isThenable, type MaybeAsync } from '../../common/timing/task.js';
import { type Awaitable, markHandled, watch } from '../../common/timing/watched.js';
import type { Result } from './types.js';

/**
 * Work that the user's code has started by calling `next` or `proceed`. The code may forget to wait
 * for that work, so we keep its result too.
 */
export class Started implements Awaitable {
  /** It is `undefined` while the work is running. */
  result: Result | undefined;
  /** Settles when the work has ended, and never rejects. */
  ended: Promise<unknown> | undefined;
  /** Whether the user's code has waited for the work, and so had the chance to catch its error. */
  isAwaited = true;

  /**
   * Returns or throws the outcome of `toAnswer` to the user's code, as a promise if `work` is
   * asynchronous.
   */
  give(work: MaybeAsync<Result>, toAnswer: (result: Result) => unknown): unknown {
    if (!isThenable(work)) return toAnswer((this.result = work));
    this.isAwaited = false;
    const answer = work.then((result) => toAnswer((this.result = result)));
    this.ended = markHandled(answer);
    return watch(answer, this);
  }

  noteAwaited(): void {
    this.isAwaited = true;
  }
}
