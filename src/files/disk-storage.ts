import { mkdir } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { aBoolean, checkOptions, type Rules } from '../common/check.js';
import { diskDraft } from '../io/disk-draft.js';
import { pathOf } from '../io/read-file.js';
import { type FileStorage, folderStorage } from './storage.js';

/** What to do about a file that is there already. */
export interface OverwriteOptions {
  /** True replaces it. Default: false, which fails with the code `EEXIST`. */
  readonly overwrite?: boolean | undefined;
}

/** The options of a storage that keeps files in a directory. */
export interface FolderOptions extends OverwriteOptions {
  /** True makes the directory, and those above it, if it is missing. Default: false. */
  readonly createDir?: boolean | undefined;
}

export const FOLDER_RULES: Rules<FolderOptions> = { overwrite: aBoolean, createDir: aBoolean };

/** Stores files in a directory. A file appears there only when it is whole. */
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
