import { BLOCK_SIZE } from '../io/bytes.js';
import { checkValue } from '../options/check.js';
import { Position } from '../stream/blame.js';
import { feedOf } from '../stream/from.js';
import { Stream } from '../stream/stream.js';
import { Connection } from './connection.js';
import { aRemotePath, checkServer, type SftpOptions } from './options.js';
import { explain } from './status.js';

const READS_IN_FLIGHT = 16;

/** The bytes of a file on an SFTP server. Each reading connects anew. */
export function readSftp(path: string, options: SftpOptions): AsyncIterable<Buffer> {
  checkValue('The path of readSftp()', path, aRemotePath);
  const server = checkServer<unknown>('readSftp()', options, {});
  const blame = (cause: unknown, count: number): unknown =>
    new Position('readSftp', count).blame(explain('read', path, cause));

  const stream = new Stream<Buffer>(async (push, demand) => {
    if (demand.isOver) return;
    const connection = new Connection(server);
    let closing: Promise<void> | undefined;
    const stopListening = demand.onEnd(() => {
      closing = connection.close(demand.signal.reason);
    });
    try {
      await feedOf(blocksOf(connection, path), blame)(push, demand);
    } finally {
      stopListening();
      await (closing ?? connection.close());
    }
  });
  return Object.assign(stream, { path });
}

/** The server closes the file along with the connection. */
async function* blocksOf(connection: Connection, path: string): AsyncGenerator<Buffer> {
  const handle = await connection.ask<Buffer>((sftp, reply) => sftp.open(path, 'r', reply));
  const reads: Promise<Buffer>[] = [];
  for (let asked = 0, taken = 0; ; taken++) {
    // It reads further ahead as the file proves long.
    while (reads.length < Math.min(2 ** taken, READS_IN_FLIGHT)) {
      const read = readBlock(connection, handle, BLOCK_SIZE * asked++);
      read.catch(() => undefined); // It is awaited in its turn, unless the reading ends before.
      reads.push(read);
    }
    const block = await (reads.shift() as Promise<Buffer>);
    if (block.length > 0) yield block;
    if (block.length < BLOCK_SIZE) return;
  }
}

/** A server may give less than was asked for. Only nothing at all marks the end. */
async function readBlock(connection: Connection, handle: Buffer, start: number): Promise<Buffer> {
  const block = Buffer.allocUnsafeSlow(BLOCK_SIZE);
  let size = 0;
  for (let more = 1; more > 0 && size < BLOCK_SIZE; size += more) {
    more = await connection.ask<number>((sftp, reply) =>
      sftp.read(handle, block, size, BLOCK_SIZE - size, start + size, reply),
    );
  }
  return block.subarray(0, size);
}
