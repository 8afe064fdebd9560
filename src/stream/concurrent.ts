import { lastResort } from '../common/errors/last-resort.js';
import { Cancellation } from '../common/timing/cancellation.js';
import { Pool } from '../common/timing/pool.js';
import { isCausedByAbort } from '../common/timing/signal.js';
import { driveAsync } from '../common/timing/task.js';
import { blame, type Callback, valueOf } from './callback.js';
import type { Feed, Stream } from './stream.js';

/** Maps several items at once. An item keeps its place in the pool until its result is taken. */
export function mapConcurrently(
  upstream: Stream<unknown>,
  callback: Callback,
  concurrency: number,
  ordered: boolean,
): Feed<unknown> {
  return async (push, demand) => {
    const pool = new Pool(concurrency, Cancellation.of(demand.signal));
    const turns = new Turns();
    const puller = upstream[Symbol.asyncIterator]();
    let failure: { thrown: unknown } | undefined;
    let started = 0;
    let finished = 0;

    function fail(thrown: unknown): void {
      if (failure) lastResort(thrown);
      failure ??= { thrown };
      pool.stop();
      turns.open();
    }

    async function handle(item: unknown, cancellation: Cancellation | undefined): Promise<void> {
      const index = started++;
      let result;
      try {
        result = valueOf(
          await (callback.isRun ? callback.call(item, cancellation) : callback.call(item)),
        );
      } catch (thrown) {
        if (cancellation?.aborted && isCausedByAbort(thrown, cancellation.reason)) return;
        throw blame(callback, thrown, item, index);
      }
      await turns.waitFor(ordered ? index : finished++);
      if (!pool.isStopped) await push(result);
      turns.next();
    }

    const stopListening = demand.onEnd(() => turns.open());
    const source = { isAsync: true, size: undefined, open: () => puller };
    const start = (item: unknown): void => {
      const cancellation = pool.cancellation();
      void handle(item, cancellation)
        .catch(fail)
        .finally(() => pool.release(cancellation));
    };
    await driveAsync({ isAsync: true }, pool.feed(source, start, fail));
    stopListening();
    await puller.return().catch(fail);
    if (failure) throw failure.thrown;
  };
}

/** Lets numbered waiters through one at a time, in order. */
class Turns {
  #current = 0;
  #isOpen = false;
  readonly #waiting = new Map<number, () => void>();

  waitFor(turn: number): Promise<void> | undefined {
    if (this.#isOpen || turn === this.#current) return undefined;
    return new Promise((resolve) => this.#waiting.set(turn, resolve));
  }

  next(): void {
    this.#waiting.get(++this.#current)?.();
    this.#waiting.delete(this.#current);
  }

  /** Lets everyone through, now and later. */
  open(): void {
    this.#isOpen = true;
    for (const resolve of this.#waiting.values()) resolve();
  }
}
