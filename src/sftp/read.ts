import { checkValue } from '../common/check.js';
import { type ByteRange, RANGE_RULES } from '../io/read-file.js';
import { Position } from '../stream/blame.js';
import { feedOf } from '../stream/from.js';
import { Stream } from '../stream/stream.js';
import { Connection } from './connection.js';
import { aRemotePath, checkServer, type SftpOptions } from './options.js';
import { RemoteFile } from './remote-file.js';
import { explain } from './status.js';

/**
 * Reads a file on an SFTP server as a stream of bytes. Each reading opens its own connection.
 *
 * @param path - The file's path on the server.
 * @param options - How to connect, and optionally the range of bytes to read.
 * @returns A lazy source of the file's bytes.
 * @throws IterationError when the stream is read, if the transfer fails. Its `original` has a
 *   `code`, such as `EAUTH`, `ENOENT` or `ECONNRESET`.
 * @throws PipeUsageError if an option is invalid, or no way to verify the host key is set.
 */
export function readSftp(path: string, options: SftpOptions & ByteRange): AsyncIterable<Buffer> {
  checkValue('The path of readSftp()', path, aRemotePath);
  const checked = checkServer<ByteRange>('readSftp()', options, RANGE_RULES);
  const blame = (cause: unknown, count: number): unknown =>
    new Position('readSftp', count).blame(explain('read', path, cause));

  const stream = new Stream<Buffer>(async (push, scope) => {
    if (scope.cancellation.aborted) return;
    const file = new RemoteFile(new Connection(checked), path);
    let closing: Promise<void> | undefined;
    const close = (): Promise<void> => (closing ??= file.close(scope.cancellation.reason));
    const stopListening = scope.cancellation.onAbort(() => void close());
    try {
      await feedOf(file.read(checked), blame)(push, scope);
    } finally {
      stopListening();
      await close();
    }
  });
  return Object.assign(stream, { path });
}
