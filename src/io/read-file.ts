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

/** Validates a path or a file URL, and returns it as a path. */
export function pathOf(what: string, path: unknown): string {
  if (path instanceof URL && path.protocol === 'file:') return fileURLToPath(path);
  if (typeof path === 'string' && path !== '') return path;
  throw badValue(what, 'a path or a file URL', path);
}

/** Which part of a file to read. */
export interface ByteRange {
  /** The position of the first byte to read. Default: 0. */
  readonly offset?: number | undefined;
  /** How many bytes to read. Reading fails if the file has fewer. Default: the rest of the file. */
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
 * Throws if a file ended before the `size` that it had when it was opened. Files in /sys are
 * exempt: they always report the size of a page, whatever they contain.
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

/** The options of `readFile`. */
interface ReadFileOptions extends ByteRange {
  /** The maximum size of a chunk in bytes, capped at 1 GiB. Default: 128 KiB. */
  readonly blockSize?: number | undefined;
}

const RULES: Rules<ReadFileOptions> = {
  ...RANGE_RULES,
  blockSize: [`${aSize[0]} from 1 up`, (value) => value !== 0 && aSize[1](value)],
};

/**
 * Reads a file as a stream of bytes. The file is opened again for each reading.
 *
 * @param path - The file's path or `file:` URL.
 * @param options - The range of bytes to read, and the size of the chunks.
 * @returns A lazy source of the file's bytes.
 * @throws IterationError when the stream is read, if the file cannot be read, is shorter than the
 *   range, or is truncated in the meantime (`EIO`).
 * @throws PipeUsageError if the path or an option is invalid.
 */
export function readFile(path: string | URL, options: ReadFileOptions = {}): AsyncIterable<Buffer> {
  const given = pathOf('The path of readFile()', path);
  checkOptions<ReadFileOptions>('readFile()', options, RULES);
  const range = { ...options };
  const read = (): AsyncIterator<Buffer> => readBlocks(given, range);
  // `files()` takes the file's name from `path`, as it does for Node's own file streams.
  return Object.assign(from({ [Symbol.asyncIterator]: read }, 'readFile'), { path: given });
}

async function* readBlocks(path: string, options: ReadFileOptions): AsyncGenerator<Buffer> {
  const { offset = 0, length, blockSize = BLOCK_SIZE } = options;
  const end = offset + (length ?? Infinity);
  const tooShort = (size: number): RangeError => pastTheEnd(options, path, size);

  const file = await open(path);
  try {
    // A pipe or a file in /proc reports no size, so only reading shows that it is too short.
    const stats = await file.stat();
    const size = stats.isFile() && (stats.size > 0 || offset > 0) ? stats.size : Infinity;
    if (offset + (length ?? 0) > size) throw tooShort(size);

    for (let position = offset; position < end;) {
      // A small file gets a small buffer. A file of unknown size gets the usual block size.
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
      // We asked for one byte more than the reported size and did not get it, so this is the end.
      if (position === size && bytesRead < block.length && length === undefined) return;
    }
  } finally {
    await file.close();
  }
}
