import { readlink, realpath } from 'node:fs/promises';
import { dirname, isAbsolute, sep } from 'node:path';
import { refuseOptions } from '../common/check.js';
import type { ByteStep } from './bytes.js';
import { diskDraft } from './disk-draft.js';
import { ignoring } from './file-errors.js';
import { pathOf } from './read-file.js';
import { writeWhole } from './write-whole.js';

/**
 * Writes a file whole or not at all, and gives its size. An existing file keeps its mode, and on
 * a failure its content.
 */
export function writeFile(path: string | URL): ByteStep<Promise<number>> {
  refuseOptions('writeFile()', arguments, 1);
  const given = pathOf('The path of writeFile()', path);
  return writeWhole('writeFile', { begin: async () => diskDraft(await endOfLinks(given), true) });
}

/** Links are kept, by writing to where they lead, which may not exist yet. `realpath` refuses a loop. */
async function endOfLinks(path: string): Promise<string> {
  const existing = await ignoring(['ENOENT'], realpath(path));
  if (existing) return existing;
  // EINVAL means that a file which is not a link has appeared in the meantime.
  const target = await ignoring(['ENOENT', 'EINVAL'], readlink(path));
  if (!target) return path;
  // Not `join`, which would take `..` by the letter, whatever links come before it.
  return endOfLinks(isAbsolute(target) ? target : dirname(path) + sep + target);
}
