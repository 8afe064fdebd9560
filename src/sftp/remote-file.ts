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
    // The size is only a hint: a server may not report it, a file may grow, and a file in /proc
    // reports 0.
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
      // Reads ahead up to the reported size. Beyond that size, the read-ahead grows with the bytes
      // found.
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

  /** Closes the file before the connection, or the server would treat the transfer as broken off. */
  async close(reason?: unknown): Promise<void> {
    const { connection } = this;
    const handle = this.#handle;
    this.#isClosed = true;
    // A failure to close is ignored, because all the wanted bytes have already arrived.
    if (handle)
      await withinGrace(
        connection.ask((sftp, reply) => sftp.close(handle, reply)).catch(() => undefined),
      );
    await connection.close(reason);
  }

  /**
   * Requests all pieces of a block at once and in order, because any other order may make the
   * server seek.
   */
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

  /** A server may return fewer bytes than requested. Only an empty reply marks the end of the file. */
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
