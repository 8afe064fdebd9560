import { open } from 'node:fs/promises';
import { fileURLToPath } from 'node:url';
import { checkOptions, type Rules } from '../common/check.js';
import { badValue } from '../common/errors/usage-error.js';
import { from } from '../stream/from.js';
import { aSize, BLOCK_SIZE, MEBIBYTE } from './bytes.js';
import { codedError } from './file-errors.js';

const LARGEST_PAGE = 64 * 1024;
/** Node aborts the process at a read of 2 GiB. */
const LARGEST_BLOCK = 1024 * MEBIBYTE;

/** Checks a path or a file URL, and gives it as a path. */
export function pathOf(what: string, path: unknown): string {
  if (path instanceof URL && path.protocol === 'file:') return fileURLToPath(path);
  if (typeof path === 'string' && path !== '') return path;
  throw badValue(what, 'a path or a file URL', path);
}

/** Which part of a file to read. */
export interface ByteRange {
  /** Where to start. Default: 0. */
  readonly offset?: number | undefined;
  /** How many bytes to read. A file that has fewer is an error. Default: all. */
  readonly length?: number | undefined;
}

export const RANGE_RULES: Rules<ByteRange> = { offset: aSize, length: aSize };

export function pastTheEnd(
  { offset = 0, length = 0 }: ByteRange,
  path: string,
  size: number | string,
): RangeError {
  return new RangeError(
    `the range reaches byte ${offset + length}, but ${JSON.stringify(path)} has ${size}`,
  );
}

/**
 * Refuses a file that has ended before the `size` that it had when it was opened. A file in /sys says
 * that it fills a page whatever it holds, and still says so at its end.
 */
export async function checkWhole(
  path: string,
  size: number,
  end: number,
  stat: () => Promise<{ size?: number } | undefined>,
): Promise<void> {
  if (end >= size || (size <= LARGEST_PAGE && (await stat())?.size === size)) return;
  const sizes = `it had ${size} bytes, and ended after ${end}`;
  throw codedError('EIO', `${JSON.stringify(path)} was truncated while it was read: ${sizes}`);
}

/** Which part of a file to read, and how. */
interface ReadFileOptions extends ByteRange {
  /** The largest chunk. Default: 128 KiB. None is over 1 GiB. */
  readonly blockSize?: number | undefined;
}

const RULES: Rules<ReadFileOptions> = {
  ...RANGE_RULES,
  blockSize: [`${aSize[0]} from 1 up`, (value) => value !== 0 && aSize[1](value)],
};

/** A file's bytes. It is opened anew for each reading. */
export function readFile(path: string | URL, options: ReadFileOptions = {}): AsyncIterable<Buffer> {
  const given = pathOf('The path of readFile()', path);
  checkOptions<ReadFileOptions>('readFile()', options, RULES);
  const range = { ...options };
  const read = (): AsyncIterator<Buffer> => readBlocks(given, range);
  // As on Node's own file streams, `path` lets `files()` name it.
  return Object.assign(from({ [Symbol.asyncIterator]: read }, 'readFile'), { path: given });
}

async function* readBlocks(path: string, options: ReadFileOptions): AsyncGenerator<Buffer> {
  const { offset = 0, length, blockSize = BLOCK_SIZE } = options;
  const end = offset + (length ?? Infinity);
  const tooShort = (size: number): RangeError => pastTheEnd(options, path, size);

  const file = await open(path);
  try {
    // A pipe or a file in /proc tells no size, and is found short only by reading it.
    const stats = await file.stat();
    const size = stats.isFile() && (stats.size > 0 || offset > 0) ? stats.size : Infinity;
    if (offset + (length ?? 0) > size) throw tooShort(size);

    for (let position = offset; position < end;) {
      // A small file gets a small buffer, and one of unknown length the usual one.
      const expected = position > size || size === Infinity ? BLOCK_SIZE : size - position + 1;
      const block = Buffer.allocUnsafeSlow(
        Math.min(blockSize, end - position, expected, LARGEST_BLOCK),
      );
      const { bytesRead } = await file.read(block, 0, block.length, offset > 0 ? position : null);
      if (bytesRead === 0 && length !== undefined) throw tooShort(position);
      if (bytesRead === 0 && size < Infinity)
        await checkWhole(path, size, position, () => file.stat());
      if (bytesRead === 0) return;
      position += bytesRead;
      yield block.subarray(0, bytesRead);
      // It was asked for a byte more than it is said to have, and had none.
      if (position === size && bytesRead < block.length && length === undefined) return;
    }
  } finally {
    await file.close();
  }
}
