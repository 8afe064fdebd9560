import { randomUUID } from 'node:crypto';
import { posix } from 'node:path';
import { badValue } from '../common/errors/usage-error.js';
import type { FolderOptions, OverwriteOptions } from '../files/disk-storage.js';
import { checkName } from '../files/names.js';
import { BLOCK_SIZE } from '../io/bytes.js';
import { checkTarget, codeOf } from '../io/file-errors.js';
import { type Draft, temporaryName } from '../io/write-whole.js';
import { type Connection, isDenial } from './connection.js';
import {
  hasHiddenLink,
  makeDirectory,
  occupantOf,
  remove,
  renameRemoteIfFree,
  replaceRemote,
} from './names.js';
import { explainWrite, ifAllowed, ifOffered, NO_SUCH_FILE } from './status.js';

/**
 * Writes overlap, so that they do not each wait for a round trip. The limit stays under a channel's
 * usual window of 2 MiB, beyond which ssh2 splits packets and takes 25% longer.
 */
const BYTES_IN_FLIGHT = 14 * BLOCK_SIZE;

/** How to write a file on a server. */
export interface WriteOptions extends OverwriteOptions {
  /**
   * Returns the name that a file has until it is complete, given its real name and a unique `id`.
   * Default: `.${id}.tmp`.
   */
  readonly temporaryName?: ((name: string, id: string) => string) | undefined;
}

export type DraftOptions = WriteOptions & FolderOptions;

/** A temporary file that is being written on a server, next to `path`. */
export class RemoteDraft implements Draft {
  readonly temporary: string;
  /** Whether there may be a temporary file on the server. */
  exists = false;
  #handle: Buffer | undefined;
  #isDiscarded = false;
  #replacesLink = false;
  #size = 0;
  readonly #writes: { position: number; done: Promise<void> }[] = [];

  /** @param onError - Called as soon as a write fails, which may be between two calls. */
  constructor(
    private readonly connection: Connection,
    private readonly path: string,
    private readonly options: DraftOptions,
    private readonly onError: (thrown: unknown) => void,
  ) {
    this.temporary = posix.join(
      posix.dirname(path),
      temporaryNameFor(posix.basename(path), options),
    );
  }

  async open(): Promise<void> {
    const { connection, path } = this;
    const { overwrite = false } = this.options;
    const checking = occupantOf(connection, path).then((occupant) =>
      checkTarget(path, occupant, overwrite),
    );
    if (!overwrite && connection.isReady) {
      // There is no mode to copy, so the check and the creation can run concurrently.
      const creating = this.#create(undefined);
      await Promise.allSettled([checking, creating]);
      await checking;
      return creating;
    }
    const [kept, isHiddenLink] = await Promise.all([
      checking,
      overwrite && hasHiddenLink(connection, path),
    ]);
    this.#replacesLink = isHiddenLink;
    const mode = isHiddenLink ? undefined : kept;
    if (this.#isDiscarded) return;
    await this.#create(mode);
    const handle = this.#handle as Buffer;
    // This only restores permissions that the server's umask removed, so a refusal does no harm.
    if (mode !== undefined)
      await ifAllowed(connection.ask((sftp, reply) => sftp.fchmod(handle, mode, reply)));
  }

  async write(bytes: Buffer): Promise<void> {
    const handle = this.#handle as Buffer;
    const { longestWrite } = this.connection.traits;
    for (let start = 0; start < bytes.length; start += longestWrite) {
      const length = Math.min(longestWrite, bytes.length - start);
      const position = this.#size;
      this.#size += length;
      const done = this.connection.ask((sftp, reply) =>
        sftp.write(handle, bytes, start, length, position, reply),
      );
      done.catch(this.onError);
      this.#writes.push({ position, done });
      while (this.#size - (this.#writes[0]?.position ?? Infinity) >= BYTES_IN_FLIGHT)
        await this.#writes.shift()?.done;
    }
  }

  async finish(): Promise<void> {
    const handle = this.#handle as Buffer;
    const { connection } = this;
    const written = Promise.all(this.#writes.map(({ done }) => done));
    const sync = (): Promise<boolean> =>
      ifOffered(connection.ask((sftp, reply) => sftp.ext_openssh_fsync(handle, reply)));
    if (connection.traits.isOpenSsh) await Promise.all([written, sync(), this.#close()]);
    else await written.then(sync).then(() => this.#close());
  }

  async publish(): Promise<void> {
    const { connection, path } = this;
    if (this.#replacesLink) await remove(connection, path);
    await (this.options.overwrite ? replaceRemote : renameRemoteIfFree)(
      connection,
      this.temporary,
      path,
    );
    this.exists = false;
  }

  async discard(): Promise<void> {
    this.#isDiscarded = true;
    // Pending writes must end first, because the server may reuse a closed handle for another file.
    await Promise.allSettled(this.#writes.map(({ done }) => done));
    await ifAllowed(this.#close());
    if (this.exists) await remove(this.connection, this.temporary);
    this.exists = false;
  }

  async #create(mode: number | undefined): Promise<void> {
    const { connection, temporary } = this;
    const open = (): Promise<Buffer> =>
      connection.ask((sftp, reply) =>
        sftp.open(temporary, 'wx', mode === undefined ? {} : { mode }, reply),
      );
    this.exists = true;
    try {
      this.#handle = await open().catch(async (thrown: unknown) => {
        if (!this.options.createDir || !isDenial(thrown)) throw thrown;
        await makeDirectory(connection, posix.dirname(temporary));
        return open();
      });
    } catch (thrown) {
      if (!isDenial(thrown)) throw thrown;
      // If a file has that name, we did not create it and must not remove it.
      this.exists = false;
      const hint = `to the temporary file ${JSON.stringify(temporary)} (see "temporaryName")`;
      throw codeOf(thrown) === NO_SUCH_FILE
        ? thrown
        : await explainWrite(connection, this.path, thrown, hint);
    }
  }

  async #close(): Promise<void> {
    const handle = this.#handle;
    this.#handle = undefined;
    if (handle) await this.connection.ask((sftp, reply) => sftp.close(handle, reply));
  }
}

function temporaryNameFor(name: string, options: WriteOptions): string {
  const chosen: unknown = options.temporaryName
    ? options.temporaryName(name, randomUUID())
    : temporaryName();
  if (typeof chosen !== 'string' || chosen === name)
    throw badValue('The result of "temporaryName"', "a name other than the file's own", chosen);
  checkName(chosen);
  return chosen;
}
