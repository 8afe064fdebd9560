import { open, rm } from 'node:fs/promises';
import { refuseOptions } from '../common/check.js';
import { PipeUsageError } from '../index.js';
import { readFile } from '../io/read-file.js';
import { type Draft, writeWhole } from '../io/write-whole.js';
import { asStep } from '../stream/define.js';
import { repeatable } from './content.js';
import type { FileOperation } from './operations.js';
import { Workspace } from './workspace.js';

/**
 * Creates an operation that copies a file's bytes to a temporary file, so that they can be read
 * more than once. Put it before any step that retries or rereads a stream.
 *
 * @returns An operation that returns a file which can be reopened until the run ends.
 * @throws PipeUsageError if the operation is called outside a `files()` run.
 */
export function spool(): FileOperation {
  refuseOptions('spool()', arguments, 0);
  return asStep('spool', async (file, options) => {
    const workspace = Workspace.of(file);
    if (!workspace)
      throw new PipeUsageError(
        'spool() works only on a file from a files() run that is in progress.',
      );
    const path = await workspace.temporaryPath();
    await writeWhole('writeFile', { begin: () => scratch(path) })(file.open(), options);
    const content = repeatable(() => {
      if (workspace.isOver) throw new Error('spool() kept this file only until its run ended');
      return readFile(path);
    });
    return { ...file, ...content };
  });
}

/** The file is private and need not survive a crash, so it is neither synced nor renamed. */
async function scratch(path: string): Promise<Draft> {
  const file = await open(path, 'wx');
  return {
    write: (bytes) => file.writeFile(bytes),
    finish: () => file.close(),
    publish: () => Promise.resolve(),
    discard: () => file.close().then(() => rm(path)),
  };
}
