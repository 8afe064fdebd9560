import type { Stats } from 'ssh2';
import { withinGrace } from '../common/timing/grace.js';
import { BLOCK_SIZE } from '../io/bytes.js';
import { type ByteRange, checkWhole, pastTheEnd } from '../io/read-file.js';
import type { Connection } from './connection.js';
import { ifAllowed } from './status.js';

const BLOCKS_IN_FLIGHT = 16;

/** A file that is being read from a server, on a connection of its own. */
export class RemoteFile {
  #handle: Buffer | undefined;
  #isClosed = false;

  constructor(
    private readonly connection: Connection,
    private readonly path: string,
  ) {}

  async *read(range: ByteRange): AsyncGenerator<Buffer> {
    const { connection, path } = this;
    const { offset = 0, length } = range;
    const handle = (this.#handle = await connection.ask<Buffer>((sftp, reply) =>
      sftp.open(path, 'r', reply),
    ));
    // Only a hint: a server may not tell, a file may grow, and one in /proc says 0.
    const stat = (): Promise<Partial<Stats> | undefined> =>
      ifAllowed(connection.ask((sftp, reply) => sftp.fstat(handle, reply)));
    const stats = await stat();
    const size = stats?.size || (offset > 0 ? stats?.size : undefined);
    if (size !== undefined && offset + (length ?? 0) > size) throw pastTheEnd(range, path, size);
    if (
      size === undefined &&
      offset > 0 &&
      (await this.#readBlock(handle, offset - 1, 1)).length === 0
    )
      throw pastTheEnd(range, path, 'fewer');

    const end = offset + (length ?? Infinity);
    const blocks: [asked: number, read: Promise<Buffer>][] = [];
    for (let asked = offset, taken = offset; taken < end;) {
      // It reads ahead as far as the file is said to go, and beyond that as it proves long.
      const horizon = Math.min(
        end,
        taken + BLOCKS_IN_FLIGHT * BLOCK_SIZE,
        size && taken < size ? size : 2 * taken - (size ?? offset) + 1,
      );
      while (asked < horizon && !this.#isClosed) {
        const count = Math.min(
          BLOCK_SIZE,
          (size && asked < size ? Math.min(size, end) : end) - asked,
        );
        const read = this.#readBlock(handle, asked, count);
        read.catch(() => undefined); // It is awaited in its turn, unless the reading ends before.
        blocks.push([count, read]);
        asked += count;
      }
      const [count, read] = blocks.shift() ?? [];
      if (!read) return;
      const block = await read;
      taken += block.length;
      if (block.length > 0) yield block;
      if (block.length === count) continue;
      if (length !== undefined) throw pastTheEnd(range, path, taken > offset ? taken : 'fewer');
      return checkWhole(path, size ?? 0, taken, stat);
    }
  }

  /** A server takes a file that goes with its connection for a transfer that broke off. */
  async close(reason?: unknown): Promise<void> {
    const { connection } = this;
    const handle = this.#handle;
    this.#isClosed = true;
    // If it fails, every byte that was wanted has come all the same.
    if (handle)
      await withinGrace(
        connection.ask((sftp, reply) => sftp.close(handle, reply)).catch(() => undefined),
      );
    await connection.close(reason);
  }

  /** Asks for all its pieces at once and in order, as a server may have to seek for any other order. */
  async #readBlock(handle: Buffer, start: number, count: number): Promise<Buffer> {
    const block = Buffer.allocUnsafeSlow(count);
    const { longestRead } = this.connection.traits;
    const pieces = Array.from({ length: Math.ceil(count / longestRead) }, (_, index) =>
      block.subarray(index * longestRead, (index + 1) * longestRead),
    );
    const sizes = await Promise.all(
      pieces.map((piece, index) => this.#fill(piece, handle, start + index * longestRead)),
    );
    const short = sizes.findIndex((size, index) => size !== pieces[index]?.length);
    return short < 0 ? block : block.subarray(0, short * longestRead + (sizes[short] as number));
  }

  /** A server may give less than was asked for. Only nothing at all marks the end. */
  async #fill(piece: Buffer, handle: Buffer, start: number): Promise<number> {
    let size = 0;
    for (let more = 1; more > 0 && size < piece.length && !this.#isClosed; size += more) {
      more = await this.connection.ask<number>((sftp, reply) =>
        sftp.read(handle, piece, size, piece.length - size, start + size, reply),
      );
    }
    return size;
  }
}
