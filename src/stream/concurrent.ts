import type { Cancellation } from '../common/timing/cancellation.js';
import { Pool } from '../common/timing/pool.js';
import { driveAsync } from '../common/timing/task.js';
import { followsAbort, untilFailure } from '../core/extension.js';
import { blame, type Callback, valueOf } from './callback.js';
import { DONE, type Feed, Puller, type Stream } from './stream.js';

/**
 * Maps several items at once. An item occupies its slot in the pool until the next stage has taken
 * its result.
 */
export function mapConcurrently(
  upstream: Stream<unknown>,
  callback: Callback,
  concurrency: number,
  ordered: boolean,
): Feed<unknown> {
  return (push, outer) =>
    untilFailure(outer, async (scope, fail) => {
      const pool = new Pool(concurrency, scope.cancellation);
      const puller = new Puller(upstream.feed, scope);
      const call = callback.open(scope);
      let started = 0;
      let queue = Promise.resolve();

      async function resultOf(item: unknown, cancellation?: Cancellation): Promise<unknown> {
        const index = started++;
        try {
          return valueOf(await (callback.isRun ? call(item, cancellation) : call(item)));
        } catch (thrown) {
          if (!followsAbort(scope, thrown)) fail(blame(callback, thrown, item, index));
          return undefined;
        }
      }

      function start(item: unknown): void {
        const cancellation = pool.cancellation();
        const result = resultOf(item, cancellation);
        const enqueue = (): Promise<void> =>
          (queue = queue
            .then(() => result)
            .then((value) => (pool.isStopped ? undefined : push(value)))
            .catch(fail));
        void (ordered ? enqueue() : result.then(enqueue)).then(() => pool.release(cancellation));
      }

      // A pull may fail after the pool has stopped waiting for it.
      const next = (): Promise<IteratorResult<unknown>> =>
        puller.next().catch((thrown: unknown) => (fail(thrown), DONE));
      const source = { isAsync: true, size: undefined, open: () => ({ next }) };
      await driveAsync({ isAsync: true }, pool.feed(source, start, fail));
      await puller.return();
    });
}
