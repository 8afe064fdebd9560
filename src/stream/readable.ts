// Node's and the web's readable streams, as iterators that close even in mid-read.
import { spentError } from '../common/errors/spent.js';
import { read } from '../common/errors/thrown.js';
import { withinGrace } from '../common/timing/grace.js';
import { destroy, followsClosing, isUpload, type NodeReadable } from './platform.js';
import { DONE } from './stream.js';
import { failureOf } from './take-up.js';

const READ_ALREADY = 'this stream has been read to its end already';

/** Hears of an error that the stream has met ahead of its reader, after that many items. */
type OnUnread = (cause: unknown, count: number) => void;

export function readerOf(
  stream: NodeReadable | ReadableStream<unknown>,
  onUnread: OnUnread,
): AsyncIterator<unknown> {
  return 'getReader' in stream ? webReader(stream) : nodeReader(stream, onUnread);
}

/** An upload's one iterator, which goes on to drain it when its reader has left. */
const uploads = new WeakMap<object, AsyncIterator<unknown>>();

/** A duplex, such as a socket, may still have an answer to write when it has been read. */
function iteratorOf(stream: NodeReadable): AsyncIterator<unknown> {
  const iterator =
    uploads.get(stream) ??
    stream.iterator?.({ destroyOnReturn: false }) ??
    stream[Symbol.asyncIterator]();
  if (isUpload(stream)) uploads.set(stream, iterator);
  return iterator;
}

/** Reads the rest of an upload, for nobody. */
export async function drainUpload(stream: NodeReadable): Promise<void> {
  const iterator = iteratorOf(stream);
  try {
    while (!(await iterator.next()).done);
  } catch {
    // The request broke off, which is as good an end to bytes that nobody wants.
  }
}

function nodeReader(stream: NodeReadable, onUnread: OnUnread): AsyncIterator<unknown> {
  const isKept = isUpload(stream);
  if (isKept && stream.readableDidRead) throw spentError('the upload has been read from already');
  // One that was empty may have ended by itself.
  if (stream.readableEnded && stream.readableDidRead !== false) throw spentError(READ_ALREADY);
  const iterator = iteratorOf(stream);
  const close = (): Promise<void> => (isKept ? withinGrace(drainUpload(stream)) : destroy(stream));
  let isClosing = false;
  let hasThrown = false;
  let count = 0;
  return {
    async next() {
      try {
        const next = await iterator.next();
        // A parser ends a part as if it were whole, after either of these.
        const failure = next.done && failureOf(stream);
        if (failure) throw failure.thrown;
        if (isKept && stream.truncated)
          throw new RangeError('the upload was truncated at its size limit');
        count++;
        return next;
      } catch (thrown) {
        if (isClosing) return DONE; // It only complains of being destroyed.
        hasThrown = true;
        await close();
        throw thrown;
      }
    },
    async return() {
      isClosing = true;
      const before = failureOf(stream);
      await close();
      const failure = isKept ? before : failureOf(stream);
      if (failure && !hasThrown && !followsClosing(failure.thrown)) onUnread(failure.thrown, count);
      return DONE;
    },
  };
}

/** Not every browser can iterate one. */
function webReader(stream: ReadableStream<unknown>): AsyncIterator<unknown> {
  let mayBeSpent = isDisturbed(stream);
  const reader = stream.getReader();
  return {
    async next() {
      const next = await reader.read();
      if (next.done && mayBeSpent) throw spentError(READ_ALREADY);
      mayBeSpent = false;
      return next as IteratorResult<unknown>;
    },
    async return() {
      mayBeSpent = false;
      await reader.cancel();
      return DONE;
    },
  };
}

/** Whether anyone has read from a web stream. The standard tells that only by refusing it as a body. */
function isDisturbed(stream: ReadableStream<unknown>): boolean {
  const answer: unknown = Reflect.get(stream, Symbol.for('nodejs.stream.disturbed'));
  if (typeof answer === 'boolean') return answer;
  return typeof Response === 'function' && !read(() => new Response(stream as never));
}
