import { readlink, realpath } from 'node:fs/promises';
import { dirname, isAbsolute, sep } from 'node:path';
import { refuseOptions } from '../common/check.js';
import type { ByteStep } from './bytes.js';
import { diskDraft } from './disk-draft.js';
import { ignoring } from './file-errors.js';
import { pathOf } from './read-file.js';
import { writeWhole } from './write-whole.js';

/**
 * Writes bytes to a file, completely or not at all. An existing file is replaced and its mode is
 * kept. If the write fails, the existing file is unchanged.
 *
 * @param path - The file's path or `file:` URL. Its directory must exist.
 * @returns A sink that resolves to the number of bytes written.
 * @throws IterationError when the stream is read, if the file cannot be written. Its `original` is
 *   Node's error.
 * @throws PipeUsageError if the path is invalid.
 */
export function writeFile(path: string | URL): ByteStep<Promise<number>> {
  refuseOptions('writeFile()', arguments, 1);
  const given = pathOf('The path of writeFile()', path);
  return writeWhole('writeFile', { begin: async () => diskDraft(await endOfLinks(given), true) });
}

/**
 * Follows symbolic links to their target, which may not exist yet, so that the links are kept.
 * `realpath` throws on a loop.
 */
async function endOfLinks(path: string): Promise<string> {
  const existing = await ignoring(['ENOENT'], realpath(path));
  if (existing) return existing;
  // EINVAL means that a file which is not a link has appeared in the meantime.
  const target = await ignoring(['ENOENT', 'EINVAL'], readlink(path));
  if (!target) return path;
  // Not `join`, which would resolve `..` without following the links before it.
  return endOfLinks(isAbsolute(target) ? target : dirname(path) + sep + target);
}
