import { mkdir } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { aBoolean, checkOptions, type Rules } from '../common/check.js';
import { diskDraft } from '../io/disk-draft.js';
import { pathOf } from '../io/read-file.js';
import { type FileStorage, folderStorage } from './storage.js';

/** What to do if the file already exists. */
export interface OverwriteOptions {
  /**
   * Whether to replace an existing file. If false, the write fails with the code `EEXIST`. Default:
   * false.
   */
  readonly overwrite?: boolean | undefined;
}

/** The options of a storage that keeps files in a directory. */
export interface FolderOptions extends OverwriteOptions {
  /** Whether to create the directory and its parents if they are missing. Default: false. */
  readonly createDir?: boolean | undefined;
}

export const FOLDER_RULES: Rules<FolderOptions> = { overwrite: aBoolean, createDir: aBoolean };

/**
 * Creates a storage that writes files to a local directory. A file appears there only when it is
 * complete.
 *
 * @param dir - The directory's path or `file:` URL.
 * @param options - Whether to overwrite files, and whether to create the directory.
 * @returns A storage for `store`. A file fails if its name is taken (`EEXIST`), or is empty,
 *   a path or otherwise unsafe.
 * @throws PipeUsageError if the directory or an option is invalid.
 */
export function diskStorage(dir: string | URL, options: FolderOptions = {}): FileStorage {
  const id = resolve(pathOf('The directory of diskStorage()', dir));
  checkOptions<FolderOptions>('diskStorage()', options, FOLDER_RULES);
  const { overwrite = false, createDir } = options;
  return folderStorage({
    id,
    name: 'diskStorage',
    overwrite,
    isOnWindows: process.platform === 'win32',
    async draftFor(name) {
      if (createDir) await mkdir(id, { recursive: true });
      return diskDraft(join(id, name), overwrite);
    },
  });
}
