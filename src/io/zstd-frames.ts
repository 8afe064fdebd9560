// Node 22 accepts a truncated Zstandard frame as complete, and drops whatever follows a frame in
// the same chunk. So this file tracks the frames itself, using their layout in RFC 8878.
import type { Position } from '../stream/blame.js';
import { Stream } from '../stream/stream.js';
import { blocksOf } from './blocks.js';
import { convert, type Converter } from './converting.js';

/** The blocks of a stream, split where its frames end. Fails if the last frame is incomplete. */
export function inFrames(upstream: Stream<unknown>, position: Position): Stream<Buffer> {
  return new Stream(convert(blocksOf(upstream, position), new Frames(), position));
}

/** A field of `size` bytes, which is either skipped or read as a little-endian number. */
type Field = readonly [action: 'read' | 'skip', size: number];

const MAGIC = 0xfd2fb528;
const SKIPPABLE_MAGIC = 0x184d2a5;
const RUN_LENGTH_BLOCK = 1;

function* fieldsOfFrame(): Generator<Field, void, number> {
  const magic = yield ['read', 4];
  if (magic >>> 4 === SKIPPABLE_MAGIC) {
    yield ['skip', yield ['read', 4]];
    return;
  }
  if (magic !== MAGIC)
    throw new Error('the input is not Zstandard, or goes on after the end of the compressed data');

  const flags = yield ['read', 1];
  const isOneSegment = (flags >> 5) & 1;
  const dictionaryIdSize = [0, 1, 2, 4][flags & 3] as number;
  const contentSizeSize = [isOneSegment, 2, 4, 8][flags >> 6] as number;
  yield ['skip', 1 - isOneSegment + dictionaryIdSize + contentSizeSize];
  for (let isLast = 0; !isLast;) {
    const header = yield ['read', 3];
    isLast = header & 1;
    yield ['skip', ((header >> 1) & 3) === RUN_LENGTH_BLOCK ? 1 : header >> 3];
  }
  const hasChecksum = flags & 4;
  if (hasChecksum) yield ['skip', 4];
}

class Frames implements Converter<Buffer> {
  #isInside = false;
  #fields = fieldsOfFrame();
  #field = this.#fields.next().value as Field;
  #seen = 0;
  #value = 0;

  *write(bytes: Buffer): Generator<Buffer> {
    let start = 0;
    for (let at = 0; at < bytes.length;) {
      this.#isInside = true;
      const [action, size] = this.#field;
      const count = Math.min(size - this.#seen, bytes.length - at);
      if (action === 'read') this.#value += bytes.readUIntLE(at, count) * 256 ** this.#seen;
      at += count;
      this.#seen += count;
      if (this.#seen === size && this.#endsFrame()) yield bytes.subarray(start, (start = at));
    }
    if (start < bytes.length) yield bytes.subarray(start);
  }

  end(): Iterator<Buffer> {
    if (this.#isInside) throw new Error('unexpected end of file');
    return [].values();
  }

  /** Moves on to the next non-empty field, and returns whether a frame has just ended. */
  #endsFrame(): boolean {
    let next = this.#fields.next(this.#value);
    while (next.value?.[1] === 0) next = this.#fields.next(0);
    if (next.done) this.#fields = fieldsOfFrame();
    this.#field = (next.done ? this.#fields.next().value : next.value) as Field;
    this.#seen = this.#value = 0;
    this.#isInside = !next.done;
    return !this.#isInside;
  }
}
