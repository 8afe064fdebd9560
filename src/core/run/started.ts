import { isThenable, type MaybeAsync } from '../../common/timing/task.js';
import { type Awaitable, markHandled, watch } from '../../common/timing/watched.js';
import type { Result } from './types.js';

/**
 * Work that the user's code has started by calling `next` or `proceed`. The code may forget to wait
 * for that work, so we keep its result too.
 */
export class Started implements Awaitable {
  /** There is none while the work is running. */
  result: Result | undefined;
  /** Settles when the work has ended, and never rejects. */
  ended: Promise<unknown> | undefined;
  /** Whether the user's code has waited for the work, and so had the chance to catch its error. */
  isAwaited = true;

  /** Gives the user's code what `toAnswer` returns or throws: now, or by a promise. */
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
