import { describe } from '../core/errors/describe.js';
import type { IterationError } from '../core/errors/kinds.js';
import { lastResort } from '../core/errors/last-resort.js';
import { isBinary } from '../io/bytes.js';
import { discardOutcome } from '../core/run/delivery.js';
import { isAbort } from '../core/run/failure.js';
import { Halt, isHalt } from '../core/run/halt.js';
import { intercept } from '../core/run/interceptors.js';
import type { Link, Plan } from '../core/run/plan.js';
import { reduce } from '../core/run/reducer.js';
import { Run } from '../core/run/run.js';
import type { Demand } from '../stream/demand.js';
import { Cancellation } from '../core/timing/cancellation.js';
import { withinGrace } from '../core/timing/grace.js';
import { isThenable } from '../core/timing/task.js';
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
    this.#plan = { ...batch.plan, links, isAsync: true };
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
      const run = new Run(this.#plan, make(), 'outcome', Cancellation.of(signal));
      run.index = start;
      await reduce(run, () => undefined);
      const { error, thrown } = run.failure ?? {};
      method = run.exit ? run.link.name : maker;
      // A file's failure is kept, but it has no Outcome to hold any other.
      const others = run.ledger?.inOutcome.filter((other) => other !== run.failure) ?? [];
      discardOutcome(run, others);
      if (!run.failure) return [run.subject ?? []].flat().map((file) => this.#accept(file));
      if (error) this.#fail(error, error.method, error.path);
      else if (!isAbort(run.failure)) this.batch.crash(thrown);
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
      call: async (file, run) => {
        const result = await intercept(link, file, run);
        if (isHalt(result)) return result;
        if (result === undefined || result === null) return new Halt([], 'complete');
        if (ArrayBuffer.isView(result) || !isIterable(result)) return this.#accept(result);
        return new Halt(await this.#fanOut(result, run), 'complete');
      },
    };
  }

  async #fanOut(files: object, { index, link }: Run): Promise<PipeFile[]> {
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
