import { spentError } from '../common/errors/spent.js';
import { sourceOf } from '../common/source.js';
import { Position } from './blame.js';
import { type Blame, drainAsync, drainSync } from './drain.js';
import { isPlatformStream } from './platform.js';
import { readerOf } from './readable.js';
import { isReadline } from './readline.js';
import { type Feed, type Items, Stream } from './stream.js';
import { isListenedTo, takeListener, takeUp } from './take-up.js';

const started = new WeakSet<object>();

/** A stream of whatever a stage or a terminal was given. `name` is what its failures are called. */
export function from<Item>(items: Items<Item>, name = '(source)'): Stream<Item> {
  if (items instanceof Stream) return items as Stream<Item>;
  const blame: Blame = (cause, count) => new Position(name, count).blame(cause);
  const feed = feedOf(items, blame);
  if (isPlatformStream(items) || Symbol.asyncIterator in items) return new Stream(feed);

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

/** A feed of any iterable or platform stream. */
export function feedOf<Item>(items: Items<Item>, blame: Blame, what = 'A source'): Feed<Item> {
  if (items instanceof Stream) return items.feed as Feed<Item>;
  takeUp(items);
  const isPlatform = isPlatformStream(items);
  const source = isPlatform
    ? { isAsync: true, open: () => readerOf(items) }
    : sourceOf(items, what);

  return async (push, demand) => {
    // What is open from its making must be closed even if it is never read.
    const isOpen = isPlatform ? !started.has(items) : isListenedTo(items);
    if (demand.isOver && !isOpen) return;
    let iterator;
    try {
      iterator = claim(items, () => takeListener(items) ?? source.open());
    } catch (cause) {
      throw blame(cause, 0);
    }
    await (source.isAsync
      ? drainAsync(iterator as AsyncIterator<Item>, push, demand, blame)
      : drainSync(iterator as Iterator<Item>, push, demand, blame));
  };
}

/** Opens a source. One that cannot start over would seem shorter, and a retry would store that. */
export function claim<Opened>(items: object, open: () => Opened): Opened {
  if (started.has(items)) throw spentError('this source can be read only once, and has been');
  const iterator = open();
  if (iterator === items || isOneShot(items)) started.add(items);
  return iterator;
}

/** Whether a source can be read only once, though it is not its own iterator. */
export function isOneShot(items: object): boolean {
  return isPlatformStream(items) || isReadline(items);
}
