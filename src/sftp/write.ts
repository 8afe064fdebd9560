import { posix } from 'node:path';
import { aBoolean, aFunction, anything, checkValue } from '../common/check.js';
import { lastResort } from '../common/errors/last-resort.js';
import type { Cancellation } from '../common/timing/cancellation.js';
import { withinGrace } from '../common/timing/grace.js';
import { FOLDER_RULES } from '../files/disk-storage.js';
import { type FileStorage, folderStorage } from '../files/storage.js';
import type { ByteStep } from '../io/bytes.js';
import { type Draft, type Sink, writeWhole } from '../io/write-whole.js';
import { asStep } from '../stream/define.js';
import { aRemotePath, checkServer, type SftpOptions } from './options.js';
import type { DraftOptions, WriteOptions } from './remote-draft.js';
import { Uploader } from './uploader.js';

/** A storage on an SFTP server. */
export interface SftpStorage extends FileStorage {
  /** Waits for the uploads in progress, then closes the connection, which lets the process end. */
  close(): Promise<void>;
}

const WRITE_RULES = { overwrite: aBoolean, temporaryName: aFunction };

interface StorageOptions extends DraftOptions {
  /** The directory on the server. */
  readonly dir: string;
}

/**
 * Stores files in a directory on an SFTP server, where each appears only when it is whole. It
 * connects at first use, and keeps that one connection for all files until `close()`.
 */
export function sftpStorage(options: SftpOptions & StorageOptions): SftpStorage {
  const rules = { dir: anything, ...FOLDER_RULES, ...WRITE_RULES };
  const checked = checkServer<StorageOptions>('sftpStorage()', options, rules);
  const { dir, overwrite = false } = checked;
  checkValue('The option "dir" of sftpStorage()', dir, aRemotePath);
  const uploader = new Uploader(checked);
  const storage = folderStorage({
    id: idOf(checked, posix.join(dir, '/')),
    overwrite,
    name: 'sftpStorage',
    draftFor: (name, sink) => uploader.begin(posix.join(dir, name), sink),
  });
  return Object.assign(storage, { close: () => uploader.close() });
}

/** Writes a file on an SFTP server, whole or not at all, and gives its size. Each run connects anew. */
export function writeSftp(
  path: string,
  options: SftpOptions & WriteOptions,
): ByteStep<Promise<number>> {
  checkValue('The path of writeSftp()', path, aRemotePath);
  const checked = checkServer<WriteOptions>('writeSftp()', options, WRITE_RULES);
  const id = idOf(checked, path);
  return asStep<ByteStep<Promise<number>>>('writeSftp', (bytes, streamOptions) => {
    const uploader = new Uploader(checked);
    const begin = (sink: Sink): Promise<Draft> => uploader.begin(path, sink);
    function release(caller: Cancellation): Promise<void> {
      // After an abort, a stalled server may never confirm that the temporary file is removed.
      const closing = uploader.close().catch(lastResort);
      return caller.aborted ? withinGrace(closing) : closing;
    }
    return writeWhole('writeSftp', { begin, id, release })(bytes, streamOptions);
  });
}

const idOf = ({ host, port = 22, username }: SftpOptions, path: string): string =>
  JSON.stringify([host, port, username, path]);
