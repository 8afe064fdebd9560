import { withinGrace } from '../common/timing/grace.js';
import type { Draft } from '../io/write-whole.js';
import type { Demand } from '../stream/demand.js';
import type { Connection } from './connection.js';
import { type DraftOptions, RemoteDraft } from './remote-draft.js';
import { explainWrite } from './status.js';

/** How long a caller who has aborted waits for a temporary file to be removed. */
const GRACE_MILLISECONDS = 1000;

/** A remote draft that waits for the server no longer than the demand lasts, and explains its refusals. */
export class Upload implements Draft {
  /** Settles once it is published or discarded, with the temporary file if that is left on the server. */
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
    private readonly demand: Demand,
  ) {
    this.#draft = new RemoteDraft(connection, path, options, (cause) => void this.#fail(cause));
    this.#stopListening = connection.life.onEnd(
      () => void this.#fail(connection.life.signal.reason),
    );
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
    this.#stopListening(); // The draft's own error says more: where a replaced file is.
    await this.#attempt(this.#draft.publish());
    this.#end();
  }

  async discard(): Promise<void> {
    const draft = this.#draft;
    // With no file on the server yet, it need not wait for a connection that is being made.
    const removing = Promise.resolve(draft.exists && this.#latest)
      .then(() => draft.discard())
      .catch(() => undefined) // The connection is lost, which is this upload's error or follows it.
      .then(() => {
        this.#stopListening();
        this.#end(draft.exists ? draft.temporary : undefined);
      });
    await (this.demand.isOver && !this.#failure
      ? withinGrace(removing, GRACE_MILLISECONDS)
      : removing);
  }

  async #attempt(work: Promise<void>): Promise<void> {
    await this.demand.until((this.#latest = work.catch((cause: unknown) => this.#fail(cause))));
    this.demand.throwIfOver();
  }

  #fail(cause: unknown): Promise<unknown> {
    return (this.#failure ??= explainWrite(this.connection, this.path, cause).then((error) =>
      this.demand.end(error),
    ));
  }
}
