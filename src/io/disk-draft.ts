import { link, lstat, open, rename, rm } from 'node:fs/promises';
import { dirname, sep } from 'node:path';
import { lastResort } from '../common/errors/last-resort.js';
import { checkTarget, codeOf, ignoring, nameTaken } from './file-errors.js';
import { type Draft, temporaryName } from './write-whole.js';

/** Begins a file beside `path`. It takes the mode of a file that it is to replace. */
export async function diskDraft(path: string, overwrite: boolean): Promise<Draft> {
  const mode = checkTarget(path, await ignoring(['ENOENT'], lstat(path)), overwrite);
  const temporary = dirname(path) + sep + temporaryName();
  const file = await open(temporary, 'wx', mode).catch((cause: unknown) => {
    (cause as Error).message = (cause as Error).message.replace(temporary, () => path);
    throw cause;
  });
  return {
    // Unlike `write`, this goes on after a partial write, from where the file is.
    write: (bytes) => file.writeFile(bytes),
    async finish() {
      if (mode !== undefined) await ignoring(UNSUPPORTED, file.chmod(mode)); // `open` has applied the umask.
      await ignoring(UNSUPPORTED, file.sync());
      await file.close();
    },
    async publish() {
      await (overwrite ? rename : renameIfFree)(temporary, path);
      // The file has its name by now, so this cannot fail it.
      await ignoring(UNSUPPORTED, syncDirectory(dirname(path))).catch(lastResort);
    },
    async discard() {
      await file.close().catch(lastResort);
      await rm(temporary, { force: true });
    },
  };
}

/** How FAT, network and FUSE file systems say that they lack something; and Windows, for directories. */
const UNSUPPORTED = ['EPERM', 'EACCES', 'EINVAL', 'ENOTSUP', 'EOPNOTSUPP', 'ENOSYS', 'EISDIR'];

/** Makes a new name in it outlive a power cut. */
async function syncDirectory(path: string): Promise<void> {
  const directory = await open(path);
  await directory.sync().finally(() => directory.close());
}

/** `rename` replaces what it finds. A hard link does not, even in a race with another process. */
async function renameIfFree(from: string, to: string): Promise<void> {
  try {
    await link(from, to);
  } catch (cause) {
    if (codeOf(cause) === 'EEXIST' || (await ignoring(['ENOENT'], lstat(to)))) throw nameTaken(to);
    return rename(from, to); // FAT and some network file systems have no hard links.
  }
  await rm(from).catch(lastResort);
}
