import { lastResort } from '../common/errors/last-resort.js';
import { kindFor } from '../common/errors/pipe-error.js';
import { isA } from '../common/errors/thrown.js';
import { sourceOf } from '../common/source.js';
import { onAbort, throwIfAborted } from '../common/timing/signal.js';
import { detach } from '../common/timing/task.js';
import type { EachOptions, Plan } from '../core/extension.js';
import { IterationError, type PipeConfigOptions, PipeUsageError } from '../index.js';
import { Demand } from '../stream/demand.js';
import { AbortedError } from './aborted-error.js';
import type { PipeFile } from './file.js';
import { type InputOwner, InputRun } from './input-run.js';
import { takeIn } from './intake.js';
import type { FileFailure, FilesResult } from './result.js';
import { Workspace } from './workspace.js';

/** The options of a run over files. `concurrency` and `onProgress` count inputs. */
export interface FilesOptions extends EachOptions<PipeConfigOptions> {
  /** True: after a failure no other file is started, and the run throws AbortedError. */
  readonly abortOnFail?: boolean | undefined;
}

/** One run over many files. */
export class Batch implements InputOwner {
  readonly workspace = new Workspace();
  readonly patience = new Demand();
  readonly #stop = new AbortController();
  readonly #results: PipeFile[][] = [];
  readonly #failures: FileFailure[] = [];
  #fatal: { thrown: unknown } | undefined;

  constructor(
    readonly plan: Plan,
    private readonly options: FilesOptions,
  ) {}

  get signal(): AbortSignal | undefined {
    return this.options.signal;
  }

  get stop(): AbortSignal {
    return this.#stop.signal;
  }

  async run(inputs: object): Promise<FilesResult> {
    const stopListening = onAbort(this.signal, () => {
      this.#stop.abort();
      this.patience.end();
    });
    try {
      await this.#takeIn(inputs);
    } finally {
      stopListening();
      await this.workspace.end().catch(lastResort);
    }
    if (this.#fatal) throw this.#fatal.thrown;
    throwIfAborted(this.signal);
    const failures = this.#failures.sort((a, b) => a.index - b.index);
    const result = { files: this.#results.flat(), failures };
    if (this.stop.aborted) throw new AbortedError(result);
    return result;
  }

  fail(details: ConstructorParameters<typeof IterationError>[0]): void {
    if (isA(details.cause, PipeUsageError)) {
      this.crash(details.cause);
      return;
    }
    const failure = new (kindFor(IterationError, details.cause))(details, this.plan.settings);
    this.#failures.push(failure as FileFailure);
    if (this.options.abortOnFail) this.#stop.abort();
  }

  crash(thrown: unknown): void {
    if (this.#fatal) lastResort(thrown);
    this.#fatal ??= { thrown };
    this.#stop.abort();
  }

  #takeIn(inputs: object): Promise<void> {
    const { concurrency = 1, onProgress } = this.options;
    const progress = { done: 0, failed: 0, total: sourceOf(inputs).size };
    const start = async (input: unknown): Promise<void> => {
      const index = this.#results.push([]) - 1;
      const inputRun = new InputRun(this, index);
      this.#results[index] = await inputRun.begin(input);
      if (this.signal?.aborted) return;
      progress.done++;
      if (inputRun.hasFailed) progress.failed++;
      detach(onProgress?.({ ...progress }));
    };
    return takeIn(inputs, {
      concurrency,
      stop: this.stop,
      patience: this.patience,
      start: (input) => start(input).catch((thrown: unknown) => this.crash(thrown)),
      onSourceError: (cause) =>
        this.fail({ cause, method: '(source)', subject: undefined, index: this.#results.length }),
    });
  }
}
