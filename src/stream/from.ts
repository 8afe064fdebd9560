import { spentError } from '../common/errors/spent.js';
import { sourceOf } from '../common/source.js';
import { suppressThrown } from '../core/extension.js';
import { Position } from './blame.js';
import { type Blame, drainAsync, drainSync } from './drain.js';
import { bodyOf, isBlob, isPlatformStream } from './platform.js';
import { readerOf } from './readable.js';
import { isReadline } from './readline.js';
import { DISCARDED, type Feed, type Items, Stream } from './stream.js';
import { listening, takeUp } from './take-up.js';

const started = new WeakSet<object>();

/**
 * Turns the input of a stage or a terminal into a Stream. `name` is the `method` in the source's
 * errors.
 */
export function from<Item>(items: Items<Item>, name = '(source)'): Stream<Item> {
  if (items instanceof Stream) return items as Stream<Item>;
  const blame: Blame = (cause, count) => new Position(name, count).blame(cause);
  const feed = feedOf(items, blame);
  if (!(Symbol.iterator in items) || Symbol.asyncIterator in items) return new Stream(feed);

  function* iterate(): Generator<Item> {
    let count = 0;
    try {
      const open = (): Iterator<Item> => (items as Iterable<Item>)[Symbol.iterator]();
      for (const item of { [Symbol.iterator]: () => claim(items, open) }) {
        yield item;
        count++;
      }
    } catch (cause) {
      throw blame(cause, count);
    }
  }
  return new Stream(feed, { [Symbol.iterator]: iterate });
}

/** Makes a feed from any iterable, or from a Node or web stream. */
export function feedOf<Item>(given: Items<Item>, blame: Blame, what = 'A source'): Feed<Item> {
  if (given instanceof Stream) return given.feed as Feed<Item>;
  if (isBlob(given)) return (push, scope) => feedOf(given.stream(), blame)(push as never, scope);
  const items = bodyOf(given) as object;
  takeUp(items);
  const source = isPlatformStream(items) ? undefined : sourceOf(items, what);

  return async (push, scope) => {
    const open = (): unknown =>
      source?.open() ??
      readerOf(items as never, (cause, count) => {
        if (scope.cancellation.reason !== DISCARDED) suppressThrown(scope, blame(cause, count));
      });
    const listener = listening.get(items);
    if (listener) listening.set(items, undefined);
    // A source that is open from the moment it is created must be closed even if it is never read.
    const isOpen = source ? !!listener : !started.has(items);
    if (scope.cancellation.aborted && !isOpen) return;
    let iterator;
    try {
      iterator = claim(items, () => listener ?? open());
    } catch (cause) {
      throw blame(cause, 0);
    }
    await (!source || source.isAsync
      ? drainAsync(iterator as AsyncIterator<Item>, push, scope, blame)
      : drainSync(iterator as Iterator<Item>, push, scope, blame));
  };
}

/** Opens a source, but a single-use source only once. A second reading would silently miss items. */
export function claim<Opened>(items: object, open: () => Opened): Opened {
  if (started.has(items))
    throw spentError('this source can be read only once, and has already been read');
  const iterator = open();
  if (iterator === items || isOneShot(items)) started.add(items);
  return iterator;
}

/** Whether a source can be read only once even though it is not its own iterator. */
export function isOneShot(items: object): boolean {
  return isPlatformStream(items) || isReadline(items);
}
