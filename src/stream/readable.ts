// Turns Node and web readable streams into iterators that can be closed even during a read.
import { spentError } from '../common/errors/spent.js';
import { read } from '../common/errors/thrown.js';
import { withinGrace } from '../common/timing/grace.js';
import { destroy, followsClosing, isUpload, type NodeReadable } from './platform.js';
import { DONE } from './stream.js';
import { failureOf } from './take-up.js';

const READ_ALREADY = 'this stream has been read to its end already';

/**
 * Receives an error that the stream had, but that the reader never reached. It had read `count`
 * items.
 */
type OnUnread = (cause: unknown, count: number) => void;

export function readerOf(
  stream: NodeReadable | ReadableStream<unknown>,
  onUnread: OnUnread,
): AsyncIterator<unknown> {
  return 'getReader' in stream ? webReader(stream) : nodeReader(stream, onUnread);
}

/**
 * The single iterator of each upload. After the reader has left, the same iterator drains the
 * upload.
 */
const uploads = new WeakMap<object, AsyncIterator<unknown>>();

/**
 * The iterator does not destroy the stream, as a duplex such as a socket may still have a response
 * to write.
 */
function iteratorOf(stream: NodeReadable): AsyncIterator<unknown> {
  const iterator =
    uploads.get(stream) ??
    stream.iterator?.({ destroyOnReturn: false }) ??
    stream[Symbol.asyncIterator]();
  if (isUpload(stream)) uploads.set(stream, iterator);
  return iterator;
}

/** Reads and discards the rest of an upload. */
export async function drainUpload(stream: NodeReadable): Promise<void> {
  const iterator = iteratorOf(stream);
  try {
    while (!(await iterator.next()).done);
  } catch {
    // The request broke off. That does not matter, because nobody wants these bytes.
  }
}

function nodeReader(stream: NodeReadable, onUnread: OnUnread): AsyncIterator<unknown> {
  const isKept = isUpload(stream);
  if (isKept && stream.readableDidRead) throw spentError('the upload has been read from already');
  // An empty stream may have ended without ever being read.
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
        // After an error or a truncation, a multipart parser ends the part as if it were complete.
        const failure = next.done && failureOf(stream);
        if (failure) throw failure.thrown;
        if (isKept && stream.truncated)
          throw new RangeError('the upload was truncated at its size limit');
        count++;
        return next;
      } catch (thrown) {
        if (isClosing) return DONE; // The error only says that we destroyed the stream.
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

/** Uses a reader, because not every browser can iterate a ReadableStream. */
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

/**
 * Whether anyone has read from a web stream. The only standard test is that `Response` rejects such
 * a stream.
 */
function isDisturbed(stream: ReadableStream<unknown>): boolean {
  const answer: unknown = Reflect.get(stream, Symbol.for('nodejs.stream.disturbed'));
  if (typeof answer === 'boolean') return answer;
  return typeof Response === 'function' && !read(() => new Response(stream as never));
}
