import { checkValue } from '../common/check.js';
import { type ByteRange, RANGE_RULES } from '../io/read-file.js';
import { Position } from '../stream/blame.js';
import { feedOf } from '../stream/from.js';
import { Stream } from '../stream/stream.js';
import { Connection } from './connection.js';
import { aRemotePath, checkServer, type SftpOptions } from './options.js';
import { RemoteFile } from './remote-file.js';
import { explain } from './status.js';

/** The bytes of a file on an SFTP server, or a range of them. Each reading connects anew. */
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
