import { randomBytes as fillRandom } from 'node:crypto';
import { type FileHandle, open } from 'node:fs/promises';
import { describe } from '../errors/describe.js';
import { PipeUsageError } from '../errors/usage-error.js';
import { checkOptions, checkValue, type Rule, type Rules } from '../run/options.js';
import { from } from '../stream/from.js';
import { aSize, bufferOf, type Chunk } from './bytes.js';

const BLOCK_SIZE = 128 * 1024;

export const aPath: Rule = [
  'a path or a file URL',
  (value) => (typeof value === 'string' && value !== '') || value instanceof URL,
];

/** Which part of a file to read, and how. */
export interface ReadFileOptions {
  /** Where to start. Default: 0. */
  readonly offset?: number | undefined;
  /** How many bytes to read. A file that has fewer is an error. Default: all. */
  readonly length?: number | undefined;
  /** The largest chunk. Default: 128 KiB. */
  readonly blockSize?: number | undefined;
}

const RULES: Rules<ReadFileOptions> = {
  offset: aSize,
  length: aSize,
  blockSize: [`${aSize[0]} from 1 up`, (value) => value !== 0 && aSize[1](value)],
};

/** A file's bytes. It is opened anew for each reading. */
export function readFile(path: string | URL, options: ReadFileOptions = {}): AsyncIterable<Buffer> {
  checkValue('The path of readFile()', path, aPath);
  checkOptions<ReadFileOptions>('readFile()', options, RULES);
  const range = { ...options };
  async function* read(): AsyncGenerator<Buffer> {
    const file = await open(path);
    try {
      yield* blocksOf(file, range, String(path));
    } finally {
      await file.close();
    }
  }
  return from({ [Symbol.asyncIterator]: read }, 'readFile');
}

async function* blocksOf(
  file: FileHandle,
  options: ReadFileOptions,
  path: string,
): AsyncGenerator<Buffer> {
  const { offset = 0, length, blockSize = BLOCK_SIZE } = options;
  const end = offset + (length ?? Infinity);
  const tooShort = (size: number): RangeError =>
    new RangeError(
      `the range reaches byte ${offset + (length ?? 0)}, but ${JSON.stringify(path)} has ${size}`,
    );

  // A pipe or a file in /proc tells no size, and is found short only by reading it.
  const stats = await file.stat();
  const size = stats.isFile() && (stats.size > 0 || offset > 0) ? stats.size : Infinity;
  if (offset + (length ?? 0) > size) throw tooShort(size);

  for (let position = offset; position < end;) {
    // A small file gets a small buffer. Should it have grown, the next block is whole again.
    const expected = position > size ? Infinity : size - position + 1;
    const block = Buffer.allocUnsafeSlow(Math.min(blockSize, end - position, expected));
    const { bytesRead } = await file.read(block, 0, block.length, offset > 0 ? position : null);
    if (bytesRead === 0 && length !== undefined) throw tooShort(position);
    if (bytesRead === 0) return;
    position += bytesRead;
    yield block.subarray(0, bytesRead);
  }
}

/** Bytes, or text as UTF-8, as a source. The bytes are not copied. */
export function fromData(data: Chunk): AsyncIterable<Buffer> {
  if (typeof data !== 'string' && !ArrayBuffer.isView(data)) {
    throw new PipeUsageError(`fromData() takes text or a Uint8Array; got ${describe(data)}.`);
  }
  const bytes = bufferOf(data);
  return blocks('fromData', bytes.length, (start, end) => bytes.subarray(start, end));
}

/** That many cryptographically random bytes, new ones at each reading. */
export function randomBytes(size: number): AsyncIterable<Buffer> {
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
