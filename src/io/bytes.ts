// What the byte stages and sinks share.
import { describe } from '../errors/describe.js';
import type { Rule } from '../options/check.js';
import { Position } from '../stream/blame.js';
import { defineStage, type Stage } from '../stream/define.js';
import { drainSync } from '../stream/drain.js';
import { Stream } from '../stream/stream.js';

/** What byte stages and sinks take. Text is taken as UTF-8. */
export type Chunk = Uint8Array | string;

/** A stage from bytes to bytes. */
export type Filter = Stage<Chunk, Buffer>;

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
  const hint = typeof chunk === 'number' ? ' To read a whole Buffer, use fromData().' : '';
  throw new TypeError(`a chunk must be a Uint8Array or a string; got ${describe(chunk)}.${hint}`);
}

/** The chunks of a stream as Buffers, without the empty ones, with `position` at the latest. */
export function buffersOf(upstream: Stream<unknown>, position: Position): Stream<Buffer> {
  return new Stream((push, demand) =>
    upstream.feed((chunk) => {
      position.at(chunk);
      const bytes = position.attempt(() => bufferOf(chunk));
      return bytes.length > 0 ? push(bytes) : undefined;
    }, demand),
  );
}

/** The state of one run of a synchronous stage. `end` is called only if the input was whole. */
export interface Converter<Out> {
  write(bytes: Buffer): Iterator<Out>;
  end(): Iterator<Out>;
}

export function converting<Out>(
  name: string,
  create: (position: Position) => Converter<Out>,
): Stage<Chunk, Out> {
  return defineStage(name, (upstream) => async (push, demand) => {
    const position = new Position(name);
    const blame = (cause: unknown): unknown => position.blame(cause);
    const converter = create(position);
    await buffersOf(upstream, position).feed(
      (bytes) => drainSync(converter.write(bytes), push, demand, blame),
      demand,
    );
    if (!demand.isOver) await drainSync(converter.end(), push, demand, blame);
  });
}
