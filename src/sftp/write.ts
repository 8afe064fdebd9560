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

/** A storage on an SFTP server. Call `close()` when you are done, or the process stays alive. */
export interface SftpStorage extends FileStorage {
  /**
   * Waits for the uploads in progress, and then closes the connection.
   *
   * @returns A promise that resolves when the connection is closed.
   */
  close(): Promise<void>;
}

const WRITE_RULES = { overwrite: aBoolean, temporaryName: aFunction };

/** Where and how `sftpStorage` writes its files. */
interface StorageOptions extends DraftOptions {
  /** The directory on the server. */
  readonly dir: string;
}

/**
 * Creates a storage that writes files to a directory on an SFTP server. A file appears there only
 * when it is complete. The storage connects on first use, and shares that connection among all
 * files until `close()`.
 *
 * @param options - How to connect, the directory, and how to write the files.
 * @returns A storage for `store`. The `original` of a file's failure has a `code`, such as `EAUTH`,
 *   `EEXIST` or `ECONNRESET`.
 * @throws PipeUsageError if an option is invalid, or no way to verify the host key is set.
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

/**
 * Writes bytes to a file on an SFTP server, completely or not at all. Each run opens its own
 * connection.
 *
 * @param path - The file's path on the server. Its directory must exist.
 * @param options - How to connect, whether to overwrite, and how to name the temporary file.
 * @returns A sink that resolves to the number of bytes written.
 * @throws IterationError when the stream is read, if the transfer fails. Its `original` has a
 *   `code`, such as `EAUTH`, `EEXIST` or `ECONNRESET`.
 * @throws PipeUsageError if an option is invalid, or no way to verify the host key is set.
 */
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
