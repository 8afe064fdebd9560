// Pushes the items of an iterator, and closes it unless it ended by itself.
import { withinGrace } from '../common/timing/grace.js';
import { Pacer, TURNS } from '../common/timing/pacer.js';
import { followsAbort, type StreamScope, suppressThrown } from '../core/extension.js';
import type { Pending, Push } from './stream.js';

const LAST_TURN = TURNS - 1;

/** Returns the error to throw when the iterator has thrown `cause` after `count` items. */
export type Blame = (cause: unknown, count: number) => unknown;

/** Returns a promise only if it had to wait. */
export function drainSync<Item>(
  iterator: Iterator<Item>,
  push: Push<Item>,
  scope: StreamScope,
  blame: Blame,
): Pending {
  const { cancellation } = scope;
  let count = 0;
  let isPushing = false;
  let pacer: Pacer | undefined;

  /** Pushes items until a push returns a promise. V8 optimizes this better than a loop that awaits. */
  function pushSome(): Pending {
    for (isPushing = false; !cancellation.aborted; isPushing = false) {
      const next = iterator.next();
      if (next.done) return undefined;
      isPushing = true;
      const pending = push(next.value);
      const pause = (count++ & LAST_TURN) === LAST_TURN && (pacer ??= new Pacer()).look();
      if (pause) return pending ? pending.then(() => pause) : pause;
      if (pending) return pending;
    }
    iterator.return?.();
    return undefined;
  }

  async function pushRest(first: Promise<void>): Promise<void> {
    for (let pending: Pending = first; pending; pending = pushSome()) await pending;
  }

  function fail(thrown: unknown): never {
    if (!isPushing) throw blame(thrown, count);
    try {
      iterator.return?.();
    } catch (second) {
      suppressThrown(scope, blame(second, count));
    }
    throw thrown;
  }

  try {
    const pending = pushSome();
    return pending && pushRest(pending).catch(fail);
  } catch (thrown) {
    return fail(thrown);
  }
}

export async function drainAsync<Item>(
  iterator: AsyncIterator<Item>,
  push: Push<Item>,
  scope: StreamScope,
  blame: Blame,
): Promise<void> {
  let count = 0;
  let isPushing = false as boolean;
  let closing: Promise<unknown> | undefined;
  let pacer: Pacer | undefined;
  const close = (): Promise<unknown> => (closing ??= (async () => iterator.return?.())());
  const report = (second: unknown): void => suppressThrown(scope, blame(second, count));

  async function pushAll(): Promise<void> {
    try {
      for (; !scope.cancellation.aborted; count++) {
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
        await close().catch(report);
        throw thrown;
      }
      if (!followsAbort(scope, thrown)) throw blame(thrown, count);
    }
  }

  let stopListening!: () => void;
  await new Promise((resolve, reject) => {
    const pushing = pushAll();
    // An abort may come during a pull that never settles. Closing the iterator may end that pull.
    // If it does not, the pull is abandoned.
    stopListening = scope.cancellation.onAbort(() => {
      if (isPushing || closing) return;
      closing = close().catch(report);
      resolve(withinGrace(pushing, undefined, (late) => suppressThrown(scope, late)));
    });
    pushing.then(resolve, reject);
  }).finally(() => stopListening());
}
