import type { Draft, Sink } from '../io/write-whole.js';
import { Connection } from './connection.js';
import { remove } from './names.js';
import type { SftpOptions } from './options.js';
import type { DraftOptions } from './remote-draft.js';
import { Upload } from './upload.js';

/** Writes files to one server over one connection, and reconnects if that connection is lost. */
export class Uploader {
  #connection: Connection | undefined;
  readonly #uploads = new Set<Promise<void>>();
  /** Temporary files that a lost connection left behind. The next connection removes them. */
  readonly #litter: string[] = [];
  #closing: Promise<void> | undefined;

  constructor(private readonly options: SftpOptions & DraftOptions) {}

  async begin(path: string, sink: Sink): Promise<Draft> {
    sink.cancellation.throwIfAborted();
    if (this.#closing) throw new Error('this SFTP storage has been closed');
    const upload = new Upload(this.#connect(), path, this.options, sink);
    const over = upload.over.then((litter) => {
      if (litter) this.#litter.push(litter);
      this.#uploads.delete(over);
    });
    this.#uploads.add(over);
    return upload.open();
  }

  /** Waits for the uploads in progress, then closes the connection. */
  close(): Promise<void> {
    return (this.#closing ??= Promise.all(this.#uploads).then(() => this.#connection?.close()));
  }

  #connect(): Connection {
    if (this.#connection?.life.aborted === false) return this.#connection;
    const connection = new Connection(this.options);
    for (const path of this.#litter.splice(0))
      remove(connection, path).catch(() => this.#litter.push(path));
    return (this.#connection = connection);
  }
}
