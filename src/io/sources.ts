import { randomBytes as fillRandom } from 'node:crypto';
import { checkValue, refuseOptions } from '../common/check.js';
import { describe } from '../common/errors/describe.js';
import { PipeUsageError } from '../index.js';
import { from } from '../stream/from.js';
import { aSize, BLOCK_SIZE, bufferOf, type Chunk, isBinary } from './bytes.js';

/**
 * Makes a source from bytes or text in memory.
 *
 * @param data - Bytes, which are not copied, or text, which is encoded as UTF-8.
 * @returns A source that can be read any number of times.
 * @throws PipeUsageError if `data` is neither bytes nor text.
 */
export function fromData(data: Chunk | ArrayBuffer): AsyncIterable<Buffer> {
  refuseOptions('fromData()', arguments, 1);
  if (typeof data !== 'string' && !isBinary(data)) {
    throw new PipeUsageError(`fromData() takes text or a Uint8Array; got ${describe(data)}.`);
  }
  const bytes = bufferOf(data);
  return blocks('fromData', bytes.length, (start, end) => bytes.subarray(start, end));
}

/**
 * Makes a source of cryptographically random bytes.
 *
 * @param size - The number of bytes.
 * @returns A source that emits different bytes on each reading.
 * @throws PipeUsageError if `size` is not a whole number from 0 up.
 */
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
