import { randomBytes as fillRandom } from 'node:crypto';
import { checkValue, refuseOptions } from '../common/check.js';
import { describe } from '../common/errors/describe.js';
import { PipeUsageError } from '../index.js';
import { from } from '../stream/from.js';
import { aSize, BLOCK_SIZE, bufferOf, type Chunk, isBinary } from './bytes.js';

/** Bytes, or text as UTF-8, as a source. The bytes are not copied. */
export function fromData(data: Chunk | ArrayBuffer): AsyncIterable<Buffer> {
  refuseOptions('fromData()', arguments, 1);
  if (typeof data !== 'string' && !isBinary(data)) {
    throw new PipeUsageError(`fromData() takes text or a Uint8Array; got ${describe(data)}.`);
  }
  const bytes = bufferOf(data);
  return blocks('fromData', bytes.length, (start, end) => bytes.subarray(start, end));
}

/** That many cryptographically random bytes, new ones at each reading. */
export function randomBytes(size: number): AsyncIterable<Buffer> {
  refuseOptions('randomBytes()', arguments, 1);
  checkValue('The size of randomBytes()', size, aSize);
  return blocks('randomBytes', size, (start, end) => fillRandom(end - start));
}

function blocks(
  name: string,
  size: number,
  block: (start: number, end: number) => Buffer,
): AsyncIterable<Buffer> {
  function* read(): Generator<Buffer> {
    for (let start = 0; start < size; start += BLOCK_SIZE)
      yield block(start, Math.min(start + BLOCK_SIZE, size));
  }
  return from({ [Symbol.iterator]: read }, name);
}
