import { link, lstat, open, rename, rm } from 'node:fs/promises';
import { dirname, sep } from 'node:path';
import { lastResort } from '../common/errors/last-resort.js';
import { checkTarget, codeOf, ignoring, nameTaken } from './file-errors.js';
import { type Draft, temporaryName } from './write-whole.js';

/** Creates a temporary file next to `path`. If it will replace a file, it gets that file's mode. */
export async function diskDraft(path: string, overwrite: boolean): Promise<Draft> {
  const mode = checkTarget(path, await ignoring(['ENOENT'], lstat(path)), overwrite);
  const temporary = dirname(path) + sep + temporaryName();
  const file = await open(temporary, 'wx', mode).catch((cause: unknown) => {
    (cause as Error).message = (cause as Error).message.replace(temporary, () => path);
    throw cause;
  });
  return {
    // `writeFile` continues at the file's current position and, unlike `write`, completes a partial
    // write.
    write: (bytes) => file.writeFile(bytes),
    async finish() {
      if (mode !== undefined) await ignoring(UNSUPPORTED, file.chmod(mode)); // `open` has applied the umask.
      await ignoring(UNSUPPORTED, file.sync());
      await file.close();
    },
    async publish() {
      await (overwrite ? rename : renameIfFree)(temporary, path);
      // The file is already stored, so an error here must not fail the write.
      await ignoring(UNSUPPORTED, syncDirectory(dirname(path))).catch(lastResort);
    },
    async discard() {
      await file.close().catch(lastResort);
      await rm(temporary, { force: true });
    },
  };
}

/**
 * The codes by which FAT, network and FUSE file systems reject an unsupported call, and Windows
 * rejects syncing a directory.
 */
const UNSUPPORTED = ['EPERM', 'EACCES', 'EINVAL', 'ENOTSUP', 'EOPNOTSUPP', 'ENOSYS', 'EISDIR'];

/** Makes a new name in the directory survive a power cut. */
async function syncDirectory(path: string): Promise<void> {
  const directory = await open(path);
  await directory.sync().finally(() => directory.close());
}

/**
 * Uses a hard link, which unlike `rename` never replaces a file, even in a race with another
 * process.
 */
async function renameIfFree(from: string, to: string): Promise<void> {
  try {
    await link(from, to);
  } catch (cause) {
    if (codeOf(cause) === 'EEXIST' || (await ignoring(['ENOENT'], lstat(to)))) throw nameTaken(to);
    return rename(from, to); // FAT and some network file systems have no hard links.
  }
  await rm(from).catch(lastResort);
}
