import { describe } from '../common/errors/describe.js';
import { spentError } from '../common/errors/spent.js';
import { Cancellation } from '../common/timing/cancellation.js';
import { until } from '../common/timing/until.js';
import { type StreamScope, within } from '../core/extension.js';
import { buffersOf, isBinary } from '../io/bytes.js';
import { fromData } from '../io/sources.js';
import { Position } from '../stream/blame.js';
import { from, isOneShot } from '../stream/from.js';
import { bodyOf, isBlob, isPlatformStream, isUpload } from '../stream/platform.js';
import { drainUpload } from '../stream/readable.js';
import { discard, DISCARDED, type Items, type Push, Stream } from '../stream/stream.js';

/** The bytes behind a file. */
export interface Content {
  /**
   * Returns the file's bytes from the start. A file made from a stream can be opened only once,
   * unless `spool()` came first.
   */
  readonly open: () => AsyncIterable<Buffer>;
  /**
   * Stops any reading in progress and releases the file's stream. A run calls this for each of its
   * files.
   */
  readonly close: () => Promise<void>;
}

export function contentOf(given: unknown): Content {
  const source = bodyOf(given);
  if (isBinary(source)) return repeatable(() => fromData(source));
  if (isBlob(source)) return repeatable(() => source.stream());
  if (isUpload(source)) return oneShot(from(source), () => drainUpload(source));
  if (!isIterable(source) && !isPlatformStream(source)) {
    const hint = typeof source === 'string' ? ' Use readFile(path) or fromData(text).' : '';
    throw new TypeError(
      `a file must be bytes, a Blob, a Response, a stream or { name, source }; got ${describe(source)}.${hint}`,
    );
  }
  // The sources from readFile() and readSftp() can be read again.
  if (source instanceof Stream && 'path' in source) return repeatable(() => source);
  const stream = from(source);
  return isOneShot(source) || 'next' in source
    ? oneShot(stream, () => discard(stream))
    : tracked(
        () => stream,
        () => discard(stream), // It may be a stage over a stream.
      );
}

export function isIterable(value: unknown): value is Items<unknown> {
  if (typeof value !== 'object' || !value) return false;
  return Symbol.iterator in value || Symbol.asyncIterator in value;
}

function oneShot(source: Items<unknown>, letGo: () => Promise<void>): Content {
  let isOpened = false;
  let isRead = false;
  let lettingGo: Promise<void> | undefined;
  const refusal = (): Error =>
    spentError(
      `this file is a stream, and has been ${isOpened ? 'opened' : 'closed'} already. ` +
        'To read a stream more than once, put spool() first',
    );
  const content = tracked(
    () => {
      if (isRead || lettingGo) throw refusal();
      isRead = true;
      return source;
    },
    () => (lettingGo ??= letGo()),
  );
  function open(): AsyncIterable<Buffer> {
    if (isOpened || lettingGo) throw refusal();
    isOpened = true;
    return content.open();
  }
  opens.set(open, { isSpent: () => isOpened });
  return { open, close: content.close };
}

/** What we know about each `open` function. A user's own `open` has no entry. */
export const opens = new WeakMap<
  Content['open'],
  { readonly canRepeat?: boolean; isSpent?(): boolean } | undefined
>();

/** Content that can be read from the start any number of times. */
export function repeatable(begin: () => Items<unknown>): Content {
  const content = tracked(begin);
  opens.set(content.open, { canRepeat: true });
  return content;
}

/**
 * Tracks the readings in progress, so that `close` can stop a reading that an operation has left
 * unfinished.
 */
function tracked(begin: () => Items<unknown>, letGo?: () => Promise<void>): Content {
  const readings = new Map<Cancellation, Promise<void>>();

  async function read(
    push: Push<Buffer>,
    reader: StreamScope,
    closing: Cancellation,
  ): Promise<void> {
    if (reader.cancellation.aborted) return;
    const position = new Position('(source)');
    const bytes = buffersOf(from(position.attempt(begin)), position);
    await within(reader, (scope) => {
      closing.onAbort(() => scope.cancellation.abort(DISCARDED));
      return bytes.feed((chunk) => {
        const pending = push(chunk);
        return pending && until(closing, pending);
      }, scope);
    });
    // The reader must not mistake the bytes so far for the whole file.
    if (closing.aborted && !(reader.cancellation.aborted as boolean))
      throw position.blame(new Error('the file was closed while it was being read'));
  }

  return {
    open: () =>
      new Stream((push, scope) => {
        const closing = new Cancellation();
        const reading = read(push, scope, closing).finally(() => readings.delete(closing));
        readings.set(closing, reading);
        return reading;
      }),
    async close() {
      for (const closing of readings.keys()) closing.abort(DISCARDED);
      await Promise.allSettled(readings.values()); // Each reader gets its own error.
      await letGo?.();
    },
  };
}
