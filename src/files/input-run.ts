import { describe } from '../common/errors/describe.js';
import { lastResort } from '../common/errors/last-resort.js';
import { kindFor } from '../common/errors/pipe-error.js';
import { isA } from '../common/errors/thrown.js';
import { Cancellation } from '../common/timing/cancellation.js';
import { withinGrace } from '../common/timing/grace.js';
import { isThenable } from '../common/timing/task.js';
import { until } from '../common/timing/until.js';
import {
  Halt,
  intercept,
  invoke,
  runItem,
  type Link,
  type Plan,
  type Scope,
} from '../core/extension.js';
import { IterationError, PipeUsageError } from '../index.js';
import { isBinary } from '../io/bytes.js';
import { isIterable } from './content.js';
import { fileOf, isNamedFile, type PipeFile } from './file.js';
import { isNoFile } from './forms.js';
import { takeIn, type Work } from './intake.js';
import type { FileFailure } from './result.js';
import type { Workspace } from './workspace.js';

/** What the inputs of one run share. */
export interface Shared extends Pick<Work, 'caller' | 'stop'> {
  readonly plan: Plan;
  readonly workspace: Workspace;
  readonly onFailure: (failure: FileFailure) => void;
}

/** Runs the operations on one input, and on all the files that the input fans out into. */
export class InputRun {
  hasFailed = false;
  #input: PipeFile | undefined;
  /** The open files, oldest first. Files that share their bytes share one entry. */
  readonly #open: PipeFile[] = [];
  readonly #admitted = new WeakSet<object>();
  readonly #plan: Plan;

  constructor(
    private readonly shared: Shared,
    private readonly index: number,
  ) {
    const links = shared.plan.links.map((link) => this.#linkFor(link));
    // A file's failure must reach `failures`, even if the config would swallow it.
    const settings = { ...shared.plan.settings, raiseOnError: true };
    this.#plan = { ...shared.plan, links, settings, isAsync: true };
  }

  /** Returns the files that come out of the last operation. */
  async begin(input: unknown): Promise<PipeFile[]> {
    let isNone = isNoFile(input);
    const learn = (answer: boolean): boolean => (isNone = answer);
    if (isThenable(isNone)) await until(this.shared.caller, isNone.then(learn));
    if (isNone === true) return [];
    return this.#follow(() => (this.#input = this.#admit(input)), 0, '(source)');
  }

  /** Records a failure of this input. A PipeUsageError is rethrown, and ends the whole run. */
  fail(cause: unknown, method = '(source)', path?: readonly string[]): void {
    if (isA(cause, PipeUsageError)) throw cause;
    this.hasFailed = true;
    const details = { cause, method, path, index: this.index, subject: this.#input };
    const failure = new (kindFor(IterationError, cause))(details, this.#plan.settings);
    this.shared.onFailure(failure as FileFailure);
  }

  /**
   * Runs a file through the operations from index `start`, and then closes the files opened on the
   * way.
   */
  async #follow(make: () => PipeFile, start: number, maker: string): Promise<PipeFile[]> {
    const cancellation = Cancellation.of(this.shared.caller.given);
    const inherited = this.#open.length;
    let method = maker;
    try {
      const result = await runItem(this.#plan, make(), cancellation, start);
      if (result.status === 'halted') ({ method } = result);
      if (result.status !== 'failed')
        return [result.value ?? []].flat().map((file) => this.#accept(file));
      const { error } = result;
      if (error) this.fail(error, error.method, error.path);
      else if (result.kind === 'mistake') throw result.thrown;
    } catch (cause) {
      this.fail(cause, method);
    } finally {
      await this.#close(this.#open.splice(inherited).reverse());
    }
    return [];
  }

  /**
   * Wraps an operation as a step. If it returns several files, each runs through the remaining
   * operations in turn.
   */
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
    const { caller } = this.shared;
    const stop = new Cancellation(this.shared.stop);
    const start = async (file: unknown): Promise<boolean> => {
      // The operation returned chunks instead of files. One failure is enough to say so.
      if (isBinary(file) || typeof file === 'string') stop.abort();
      arrived.push(await this.#follow(() => this.#accept(file), index + 1, link.name));
      return true;
    };
    const onSourceError = (cause: unknown): void => this.fail(cause, link.name);
    await takeIn(files, { caller, stop, start, onSourceError });
    stop.follow(undefined);
    return arrived.flat();
  }

  #accept(result: unknown): PipeFile {
    if (this.#admitted.has(result as object)) return result as PipeFile;
    if (isNamedFile(result)) return this.#admit(result);
    throw new TypeError(
      `an operation must return a file, several files or nothing; got ${describe(result)}. ` +
        'To make a file from bytes, return { name, source }',
    );
  }

  #admit(input: unknown): PipeFile {
    const file = this.shared.workspace.admit(fileOf(input));
    this.#admitted.add(file);
    if (!this.#open.some(({ close }) => close === file.close)) this.#open.push(file);
    return file;
  }

  async #close(files: readonly PipeFile[]): Promise<void> {
    const { caller } = this.shared;
    for (const file of files) {
      const closing = (async () => file.close())().catch(lastResort);
      await until(caller, closing);
      if (caller.aborted) await withinGrace(closing);
    }
  }
}
