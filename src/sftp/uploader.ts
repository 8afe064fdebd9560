import type { Draft } from '../io/write-whole.js';
import type { Demand } from '../stream/demand.js';
import { withinGrace } from '../timing/grace.js';
import { Connection } from './connection.js';
import type { SftpOptions } from './options.js';
import { RemoteDraft, remove } from './remote-draft.js';
import { explainWrite } from './status.js';

/** How long a caller who has aborted waits for a temporary file to be removed. */
const GRACE_MILLISECONDS = 1000;

/** Writes files to one server over one connection, which it makes anew when that is lost. */
export class Uploader {
  #connection: Connection | undefined;
  readonly #uploads = new Set<Promise<void>>();
  /** Temporary files that a lost connection left behind, for the next to remove. */
  readonly #litter: string[] = [];
  #closing: Promise<void> | undefined;

  constructor(
    private readonly options: SftpOptions,
    private readonly overwrite: boolean,
  ) {}

  /** Begins a file. Its draft waits for the server no longer than the demand lasts. */
  async begin(path: string, demand: Demand): Promise<Draft> {
    demand.throwIfOver();
    if (this.#closing) throw new Error('this SFTP storage has been closed');
    const connection = this.#connect();
    const explained = (cause: unknown): Promise<unknown> => explainWrite(connection, path, cause);
    let failure: Promise<unknown> | undefined;
    const fail = (cause: unknown): void =>
      void (failure ??= explained(cause).then((error) => (demand.end(error), error)));
    const stopListening = connection.life.onEnd(() => fail(connection.life.signal.reason));
    const draft = new RemoteDraft(connection, path, this.overwrite, fail);
    const release = this.#hold(stopListening);

    let latest: Promise<unknown> | undefined;
    const attempt = async (work: Promise<void>): Promise<void> => {
      await demand.until((latest = work.catch((cause: unknown) => (fail(cause), failure))));
      demand.throwIfOver();
    };
    const discard = async (): Promise<void> => {
      // With no file on the server yet, it need not wait for a connection that is being made.
      const removing = Promise.resolve(draft.exists && latest)
        .then(() => draft.discard())
        .catch(() => {
          // The connection is lost, which is this upload's error or follows it.
          if (draft.exists) this.#litter.push(draft.temporary);
        })
        .finally(release);
      await (demand.isOver && !failure ? withinGrace(removing, GRACE_MILLISECONDS) : removing);
    };

    await attempt(draft.open()).catch(async (thrown: unknown) => {
      await discard();
      throw thrown;
    });
    return {
      write: (bytes) => attempt(draft.write(bytes)),
      finish: () => attempt(draft.finish()),
      async publish() {
        stopListening(); // The draft's own error says more: where a replaced file is.
        await attempt(draft.publish());
        release();
      },
      discard,
    };
  }

  /** Waits for the uploads in progress, then closes the connection. */
  close(): Promise<void> {
    return (this.#closing ??= Promise.all(this.#uploads).then(() => this.#connection?.close()));
  }

  #connect(): Connection {
    if (this.#connection?.life.isOver === false) return this.#connection;
    const connection = new Connection(this.options);
    for (const path of this.#litter.splice(0))
      remove(connection, path).catch(() => this.#litter.push(path));
    return (this.#connection = connection);
  }

  /** Keeps the connection open until the function that it gives is called. */
  #hold(onRelease: () => void): () => void {
    let release!: () => void;
    const upload = new Promise<void>((resolve) => (release = resolve));
    this.#uploads.add(upload);
    return () => {
      onRelease();
      this.#uploads.delete(upload);
      release();
    };
  }
}
