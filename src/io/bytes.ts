// What the byte stages and sinks share.
import { isAnyArrayBuffer } from 'node:util/types';
import type { Rule } from '../common/check.js';
import { describe } from '../common/errors/describe.js';
import type { Position } from '../stream/blame.js';
import type { Stage, StreamOptions } from '../stream/define.js';
import { type Items, mapped, type Push, Stream } from '../stream/stream.js';

/**
 * One piece of a stream of bytes. A string is encoded as UTF-8. At run time an ArrayBuffer is
 * accepted too, because some web streams emit them.
 */
export type Chunk = Uint8Array | string;

/** A stage that takes bytes and emits bytes, such as `gzip()`. */
export type Filter = Stage<Chunk, Buffer>;

/** A source of bytes: an iterable or a stream of chunks, a Blob, or a web Response or Request. */
type Bytes = Items<Chunk> | Blob | Pick<Response, 'body' | 'bodyUsed'>;

/** A built-in stage or sink for bytes. Besides chunks, it accepts a Blob, a Response or a Request. */
export type ByteStep<Result = AsyncIterable<Buffer>> = {
  // Declared as a method, so that a narrower `Filter` can still be assigned to a variable of this
  // type.
  call(bytes: Bytes, options?: StreamOptions): Result;
}['call'];

export const MEBIBYTE = 1024 * 1024;

/** How much is read or written at a time. */
export const BLOCK_SIZE = 128 * 1024;

export const aSize: Rule = [
  'a whole number of bytes',
  (value) => Number.isSafeInteger(value) && (value as number) >= 0,
];

export const aLimit: Rule = [
  `${aSize[0]}, or Infinity`,
  (value) => value === Infinity || aSize[1](value),
];

/** A chunk as a Buffer over the same memory. */
export function bufferOf(chunk: unknown): Buffer {
  if (Buffer.isBuffer(chunk)) return chunk;
  if (typeof chunk === 'string') return Buffer.from(chunk);
  if (ArrayBuffer.isView(chunk))
    return Buffer.from(chunk.buffer, chunk.byteOffset, chunk.byteLength);
  if (isAnyArrayBuffer(chunk)) return Buffer.from(chunk);
  const hint = typeof chunk === 'number' ? ' To read a whole Buffer, use fromData().' : '';
  throw new TypeError(`a chunk must be a Uint8Array or a string; got ${describe(chunk)}.${hint}`);
}

/** Whether a value is bytes in one piece. */
export function isBinary(value: unknown): value is Uint8Array | ArrayBuffer {
  return ArrayBuffer.isView(value) || isAnyArrayBuffer(value);
}

/**
 * Rejoins a surrogate pair that is split across two strings. Encoded separately, each half would
 * become U+FFFD.
 */
export function wholeCharacters(upstream: Stream<unknown>): Stream<unknown> {
  return new Stream(async (push, scope) => {
    let held = '';
    const pushMended: Push<unknown> = (chunk) => {
      if (typeof chunk !== 'string' && !held) return push(chunk);
      const before = held;
      held = '';
      if (typeof chunk !== 'string')
        return push(isBinary(chunk) ? Buffer.concat([bufferOf(before), bufferOf(chunk)]) : chunk);
      const text = before + chunk;
      if ((text.charCodeAt(text.length - 1) & 0xfc00) !== 0xd800) return push(text);
      held = text.slice(-1);
      return push(text.slice(0, -1));
    };
    await upstream.feed(pushMended, scope);
    if (held && !scope.cancellation.aborted) await push(held);
  });
}

/** The non-empty chunks of a stream, as Buffers or text. `position` follows the latest chunk. */
export function chunksOf(upstream: Stream<unknown>, position: Position): Stream<Buffer | string> {
  return new Stream((push, scope) =>
    wholeCharacters(upstream).feed((chunk) => {
      position.at(chunk);
      const known =
        typeof chunk === 'string' || Buffer.isBuffer(chunk)
          ? chunk
          : position.attempt(() => bufferOf(chunk));
      return known.length > 0 ? push(known) : undefined;
    }, scope),
  );
}

/** Like `chunksOf`, but text is converted to Buffers too. */
export function buffersOf(upstream: Stream<unknown>, position: Position): Stream<Buffer> {
  return mapped(chunksOf(upstream, position), bufferOf);
}
