import { join, resolve } from 'node:path';
import { diskDraft } from '../io/disk-draft.js';
import { pathOf } from '../io/sources.js';
import { writeWhole } from '../io/write-whole.js';
import { aBoolean, checkOptions } from '../options/check.js';
import { type FileStorage, folderStorage } from './storage.js';

/** What to do about a file that is there already. */
export interface OverwriteOptions {
  /** True replaces it. Default: false, which fails with the code `EEXIST`. */
  readonly overwrite?: boolean | undefined;
}

/** Stores files in a directory, which must exist. A file appears there only when it is whole. */
export function diskStorage(dir: string | URL, options: OverwriteOptions = {}): FileStorage {
  const id = resolve(pathOf('The directory of diskStorage()', dir));
  checkOptions<OverwriteOptions>('diskStorage()', options, { overwrite: aBoolean });
  const { overwrite = false } = options;
  return folderStorage({
    id,
    overwrite,
    isOnWindows: process.platform === 'win32',
    sinkFor: (name) => writeWhole('diskStorage', () => diskDraft(join(id, name), overwrite)),
  });
}
