import { withinGrace } from '../common/timing/grace.js';
import { until } from '../common/timing/until.js';
import type { Draft, Sink } from '../io/write-whole.js';
import type { Connection } from './connection.js';
import { type DraftOptions, RemoteDraft } from './remote-draft.js';
import { explainWrite } from './status.js';

/** How long a caller who has aborted waits for a temporary file to be removed. */
const GRACE_MILLISECONDS = 1000;

/**
 * Wraps a RemoteDraft: stops waiting for the server at an abort, and explains the server's
 * refusals.
 */
export class Upload implements Draft {
  /**
   * Resolves when the upload is published or discarded, to the temporary file's path if that file
   * remains.
   */
  readonly over: Promise<string | undefined>;
  readonly #draft: RemoteDraft;
  readonly #stopListening: () => void;
  #end!: (litter?: string) => void;
  #failure: Promise<unknown> | undefined;
  #latest: Promise<unknown> | undefined;

  constructor(
    private readonly connection: Connection,
    private readonly path: string,
    options: DraftOptions,
    private readonly sink: Sink,
  ) {
    this.#draft = new RemoteDraft(connection, path, options, (cause) => void this.#fail(cause));
    this.#stopListening = connection.life.onAbort(() => void this.#fail(connection.life.reason));
    this.over = new Promise((resolve) => (this.#end = resolve));
  }

  async open(): Promise<this> {
    try {
      await this.#attempt(this.#draft.open());
      return this;
    } catch (thrown) {
      await this.discard();
      throw thrown;
    }
  }

  write(bytes: Buffer): Promise<void> {
    return this.#attempt(this.#draft.write(bytes));
  }

  finish(): Promise<void> {
    return this.#attempt(this.#draft.finish());
  }

  async publish(): Promise<void> {
    this.#stopListening(); // The draft's own error is better: it says where a replaced file is.
    await this.#attempt(this.#draft.publish());
    this.#end();
  }

  async discard(): Promise<void> {
    const draft = this.#draft;
    // If no file exists on the server yet, nothing is awaited. Closing the connection then is not a
    // failure.
    if (!draft.exists) this.#failure ??= Promise.resolve();
    const removing = Promise.resolve(draft.exists && this.#latest)
      .then(() => draft.discard())
      .catch(() => undefined) // The connection is lost, and this upload has already failed.
      .then(() => {
        this.#stopListening();
        this.#end(draft.exists ? draft.temporary : undefined);
      });
    await until(this.sink.caller, removing);
    await withinGrace(removing, GRACE_MILLISECONDS);
  }

  async #attempt(work: Promise<void>): Promise<void> {
    this.#latest = work.catch((cause: unknown) => this.#fail(cause));
    await until(this.sink.cancellation, this.#latest);
    this.sink.cancellation.throwIfAborted();
  }

  #fail(cause: unknown): Promise<unknown> {
    return (this.#failure ??= explainWrite(this.connection, this.path, cause).then((error) =>
      this.sink.fail(error, this.connection.life.aborted),
    ));
  }
}
