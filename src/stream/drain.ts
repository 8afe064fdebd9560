// Pushes the items of an iterator, and closes it unless it ended by itself.
import { lastResort } from '../common/errors/last-resort.js';
import { withinGrace } from '../common/timing/grace.js';
import { Pacer, TURNS } from '../common/timing/pacer.js';
import { isCausedByAbort } from '../common/timing/signal.js';
import { drive, type Task } from '../common/timing/task.js';
import type { Demand } from './demand.js';
import type { Pending, Push } from './stream.js';

const LAST_TURN = TURNS - 1;

/** Gives the error to throw for what the iterator threw, after that many items. */
export type Blame = (cause: unknown, count: number) => unknown;

export function drainSync<Item>(
  iterator: Iterator<Item>,
  push: Push<Item>,
  demand: Demand,
  blame: Blame,
): Pending {
  return drive({ isAsync: false }, pushAll(iterator, push, demand, blame));
}

function* pushAll<Item>(
  iterator: Iterator<Item>,
  push: Push<Item>,
  demand: Demand,
  blame: Blame,
): Task<undefined> {
  let count = 0;
  let isPushing = false;
  let pacer: Pacer | undefined;
  try {
    for (; !demand.isOver; count++) {
      const next = iterator.next();
      if (next.done) return;
      isPushing = true;
      const pending = push(next.value);
      if (pending) yield pending;
      const pause = (count & LAST_TURN) === LAST_TURN && (pacer ??= new Pacer()).look();
      if (pause) yield pause;
      isPushing = false;
    }
    iterator.return?.();
  } catch (thrown) {
    if (!isPushing) throw blame(thrown, count);
    try {
      iterator.return?.();
    } catch (second) {
      lastResort(blame(second, count));
    }
    throw thrown;
  }
}

export async function drainAsync<Item>(
  iterator: AsyncIterator<Item>,
  push: Push<Item>,
  demand: Demand,
  blame: Blame,
): Promise<void> {
  let count = 0;
  let isPushing = false as boolean;
  let closing: Promise<unknown> | undefined;
  let pacer: Pacer | undefined;
  const close = (): Promise<unknown> => (closing ??= (async () => iterator.return?.())());

  async function pushAll(): Promise<void> {
    try {
      for (; !demand.isOver; count++) {
        const next = await iterator.next();
        if (next.done && !closing) return;
        if (closing) break;
        isPushing = true;
        const pending = push(next.value as Item);
        if (pending) await pending;
        const pause = (count & LAST_TURN) === LAST_TURN && (pacer ??= new Pacer()).look();
        if (pause) await pause;
        isPushing = false;
      }
      await close();
    } catch (thrown) {
      if (isPushing) {
        await close().catch((second: unknown) => lastResort(blame(second, count)));
        throw thrown;
      }
      if (!demand.isOver || !isCausedByAbort(thrown, demand.signal.reason))
        throw blame(thrown, count);
    }
  }

  let stopListening!: () => void;
  await new Promise((resolve, reject) => {
    const pushing = pushAll();
    // The demand may end during a pull that never does. Closing may end it; if not, it is left.
    stopListening = demand.onEnd(() => {
      if (isPushing || closing) return;
      close().catch(() => undefined); // `pushAll` awaits it too.
      resolve(withinGrace(pushing));
    });
    pushing.then(resolve, reject);
  }).finally(() => stopListening());
}
