import { spentError } from '../common/errors/spent.js';
import { withinGrace } from '../common/timing/grace.js';
import { until } from '../common/timing/until.js';
import { codeOf } from '../io/file-errors.js';
import type { Draft, Sink } from '../io/write-whole.js';
import type { Connection } from './connection.js';
import { type DraftOptions, RemoteDraft } from './remote-draft.js';
import { explainWrite } from './status.js';

/** How long a caller who has aborted waits for a temporary file to be removed. */
const GRACE_MILLISECONDS = 1000;

/** The targets of renames that got no answer, each with the error of its upload. */
const unanswered = new Map<string, unknown>();

/** A remote draft that waits for the server no longer than until an abort, and explains its refusals. */
export class Upload implements Draft {
  /** Settles once it is published or discarded, with the temporary file if that is left on the server. */
  readonly over: Promise<string | undefined>;
  readonly #draft: RemoteDraft;
  readonly #stopListening: () => void;
  #end!: (litter?: string) => void;
  #failure: Promise<unknown> | undefined;
  #latest: Promise<unknown> | undefined;
  readonly #target: string;

  constructor(
    private readonly connection: Connection,
    private readonly path: string,
    options: DraftOptions,
    private readonly sink: Sink,
  ) {
    const { host, port, username } = connection.options;
    this.#target = JSON.stringify([host, port, username, path]);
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
    this.#stopListening(); // The draft's own error says more: where a replaced file is.
    try {
      await this.#attempt(this.#draft.publish());
      unanswered.delete(this.#target);
    } catch (thrown) {
      if (this.connection.life.aborted || !this.#failure) unanswered.set(this.#target, thrown);
      throw thrown;
    }
    this.#end();
  }

  async discard(): Promise<void> {
    const draft = this.#draft;
    // With no file on the server yet, it does not wait, and its connection may then be closed.
    if (!draft.exists) this.#failure ??= Promise.resolve();
    const removing = Promise.resolve(draft.exists && this.#latest)
      .then(() => draft.discard())
      .catch(() => undefined) // The connection is lost, which is this upload's error or follows it.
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
      this.sink.fail(this.#unlessOwn(error)),
    ));
  }

  /** The file that is in a retry's way may be the attempt before it. No further attempt could tell. */
  #unlessOwn(error: unknown): unknown {
    const cause = unanswered.get(this.#target);
    if (codeOf(error) !== 'EEXIST' || !unanswered.delete(this.#target)) return error;
    const message = `${JSON.stringify(this.path)} exists, and may be the upload whose rename got no answer`;
    const code = typeof codeOf(cause) === 'string' ? codeOf(cause) : 'EEXIST';
    return Object.assign(spentError(message), { code, cause });
  }
}
