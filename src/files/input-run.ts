import { describe } from '../common/errors/describe.js';
import { lastResort } from '../common/errors/last-resort.js';
import { Cancellation } from '../common/timing/cancellation.js';
import { withinGrace } from '../common/timing/grace.js';
import { isThenable } from '../common/timing/task.js';
import {
  Halt,
  intercept,
  invoke,
  type Link,
  type Plan,
  runAlone,
  type Scope,
} from '../core/extension.js';
import type { IterationError } from '../index.js';
import { isBinary } from '../io/bytes.js';
import type { Demand } from '../stream/demand.js';
import { isIterable } from './content.js';
import { fileOf, isNamedFile, type PipeFile } from './file.js';
import { isNoFile } from './forms.js';
import { takeIn } from './intake.js';
import type { Workspace } from './workspace.js';

/** What an input needs of the batch that it is part of. */
export interface InputOwner {
  readonly plan: Plan;
  readonly workspace: Workspace;
  /** The caller's. */
  readonly signal: AbortSignal | undefined;
  /** Aborts when no other file is to be started. */
  readonly stop: AbortSignal;
  /** Lasts for as long as the caller will wait for streams to be drained. */
  readonly patience: Demand;
  fail(details: ConstructorParameters<typeof IterationError>[0]): void;
  /** Ends the whole run over a mistake in the program. */
  crash(thrown: unknown): void;
}

/** One input on its way through the operations, with all the files that it fans out into. */
export class InputRun {
  hasFailed = false;
  #input: PipeFile | undefined;
  /** What is open, oldest first. Files that share their bytes share one entry. */
  readonly #open: PipeFile[] = [];
  readonly #admitted = new WeakSet<object>();
  readonly #plan: Plan;

  constructor(
    private readonly batch: InputOwner,
    private readonly index: number,
  ) {
    const links = batch.plan.links.map((link) => this.#linkFor(link));
    // A file's failure is always kept, whatever the config says.
    const settings = { ...batch.plan.settings, raiseOnError: true };
    this.#plan = { ...batch.plan, links, settings, isAsync: true };
  }

  /** Gives the files that reach the end. */
  async begin(input: unknown): Promise<PipeFile[]> {
    let isNone = isNoFile(input);
    if (isThenable(isNone))
      await this.batch.patience.until(isNone.then((answer) => (isNone = answer)));
    if (isNone === true) return [];
    return this.#follow(() => (this.#input = this.#admit(input)), 0, '(source)');
  }

  /** Gives a file a run of its own, from the operation at `start`, and closes what that opened. */
  async #follow(make: () => PipeFile, start: number, maker: string): Promise<PipeFile[]> {
    const { signal } = this.batch;
    const inherited = this.#open.length;
    let method = maker;
    try {
      const result = await runAlone(this.#plan, make(), Cancellation.of(signal), start);
      if (result.status === 'halted') ({ method } = result);
      if (result.status !== 'failed')
        return [result.value ?? []].flat().map((file) => this.#accept(file));
      const { error } = result;
      if (error) this.#fail(error, error.method, error.path);
      else if (result.kind === 'mistake') this.batch.crash(result.thrown);
    } catch (cause) {
      this.#fail(cause, method);
    } finally {
      await this.#close(this.#open.splice(inherited).reverse());
    }
    return [];
  }

  /** An operation as a step. Where it gives several files, they take the rest of the list in turn. */
  #linkFor(link: Link): Link {
    return {
      get name() {
        return link.name;
      },
      isAsync: true,
      intercepts: true,
      call: async (file, scope) => {
        const result = await intercept(link, file, scope);
        if (result.status !== 'succeeded') return result;
        return invoke(scope, () => this.#passOn(result.value, scope));
      },
    };
  }

  #passOn(given: unknown, scope: Scope): unknown {
    if (given === undefined || given === null) return new Halt([], 'complete');
    if (ArrayBuffer.isView(given) || !isIterable(given)) return this.#accept(given);
    return this.#fanOut(given, scope).then((files) => new Halt(files, 'complete'));
  }

  async #fanOut(files: object, { place: { index, link } }: Scope): Promise<PipeFile[]> {
    const arrived: PipeFile[][] = [];
    await takeIn(files, {
      concurrency: 1,
      stop: this.batch.stop,
      patience: this.batch.patience,
      start: async (file, giveUp) => {
        // These are a file's bytes, and one failure says so as well as one for each chunk.
        if (isBinary(file) || typeof file === 'string') giveUp();
        arrived.push(await this.#follow(() => this.#accept(file), index + 1, link.name));
      },
      onSourceError: (cause) => this.#fail(cause, link.name),
    });
    return arrived.flat();
  }

  #accept(result: unknown): PipeFile {
    if (this.#admitted.has(result as object)) return result as PipeFile;
    if (isNamedFile(result)) return this.#admit(result);
    throw new TypeError(
      `an operation must give a file, several or none; got ${describe(result)}. ` +
        'Bytes become a file as { name, source }',
    );
  }

  #admit(input: unknown): PipeFile {
    const file = this.batch.workspace.admit(fileOf(input));
    this.#admitted.add(file);
    if (!this.#open.some(({ close }) => close === file.close)) this.#open.push(file);
    return file;
  }

  #fail(cause: unknown, method: string, path?: readonly string[]): void {
    this.hasFailed = true;
    this.batch.fail({ cause, method, path, index: this.index, subject: this.#input });
  }

  async #close(files: readonly PipeFile[]): Promise<void> {
    const { patience } = this.batch;
    for (const file of files) {
      const closing = (async () => file.close())().catch(lastResort);
      await patience.until(closing);
      if (patience.isOver) await withinGrace(closing);
    }
  }
}
