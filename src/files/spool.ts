import { open, rm } from 'node:fs/promises';
import { refuseOptions } from '../common/check.js';
import { PipeUsageError } from '../index.js';
import { readFile } from '../io/read-file.js';
import { type Draft, writeWhole } from '../io/write-whole.js';
import { asStep } from '../stream/define.js';
import { repeatable } from './content.js';
import type { FileOperation } from './operations.js';
import { Workspace } from './workspace.js';

/** Keeps a file's bytes in a temporary file until the run ends, so that they can be read again. */
export function spool(): FileOperation {
  refuseOptions('spool()', arguments, 0);
  return asStep('spool', async (file, options) => {
    const workspace = Workspace.of(file);
    if (!workspace) throw new PipeUsageError('spool() needs a file of a run that is in progress.');
    const path = await workspace.temporaryPath();
    await writeWhole('writeFile', { begin: () => scratch(path) })(file.open(), options);
    const content = repeatable(() => {
      if (workspace.isOver) throw new Error('spool() kept this file only until its run ended');
      return readFile(path);
    });
    return { ...file, ...content };
  });
}

/** Nobody else sees this file, and it need not outlive a crash: no sync, and no rename. */
async function scratch(path: string): Promise<Draft> {
  const file = await open(path, 'wx');
  return {
    write: (bytes) => file.writeFile(bytes),
    finish: () => file.close(),
    publish: () => Promise.resolve(),
    discard: () => file.close().then(() => rm(path)),
  };
}
