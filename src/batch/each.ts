import { IterationError } from '../errors/kinds.js';
import { lastResort } from '../errors/last-resort.js';
import { kindFor, type PipeError } from '../errors/pipe-error.js';
import type { EachOptions } from '../options/call.js';
import { toOutcome } from '../run/finish.js';
import type { Plan } from '../run/plan.js';
import { present } from '../run/recover.js';
import { reduce } from '../run/reducer.js';
import { type Failure, Run } from '../run/run.js';
import { detach, drive, driveAsync, type Task } from '../timing/task.js';
import { Pool } from './pool.js';
import { type Source, sourceOf } from './source.js';

/** Gives each subject a run of its own, and their values or Outcomes in input order. */
export function reduceEach(
  plan: Plan,
  subjects: unknown,
  role: 'value' | 'outcome',
  options: EachOptions,
): unknown {
  const batch = new Batch(plan, sourceOf(subjects), role, options);
  return (batch.isAsync ? driveAsync : drive)(batch, batch.run());
}

/** A failure, and the item at which it came. The source's own has no item. */
interface Setback {
  readonly failure: Failure;
  readonly index: number;
  readonly item?: unknown;
}

class Batch {
  isAsync: boolean;
  readonly #pool: Pool;
  readonly #results: unknown[] = [];
  #done = 0;
  #failed = 0;
  #first: Setback | undefined;

  constructor(
    private readonly plan: Plan,
    private readonly source: Source,
    private readonly role: 'value' | 'outcome',
    private readonly options: EachOptions,
  ) {
    this.isAsync = plan.isAsync || source.isAsync;
    this.#pool = new Pool(options.concurrency ?? 1, options.signal);
  }

  *run(): Task<unknown[]> {
    let sourceFailure: Failure | undefined;
    yield* this.#pool.feed(this.source, this.#start, (thrown) => {
      this.#stop({ failure: (sourceFailure = { thrown }), index: this.#results.length });
    });
    const first = this.#first;
    if (!first) {
      if (this.#pool.isStopped) throw this.options.signal?.reason;
      return this.#results;
    }
    // The error is made only now, when the caller is on the stack.
    if (first.failure !== sourceFailure) throw this.#errorOf(first);
    const error = this.#wrap(sourceFailure.thrown, { method: '(source)' }, first);
    const run = new Run(this.plan, undefined, this.role, undefined);
    run.isAsync = this.isAsync;
    sourceFailure.thrown = error;
    yield* present(run, sourceFailure, error);
    throw sourceFailure.thrown;
  }

  readonly #start = (item: unknown, signal: AbortSignal | undefined): void => {
    const index = this.#results.push(undefined) - 1;
    const run = new Run(this.plan, item, this.role, signal);
    run.isAsync = this.isAsync;
    run.pool = this.#pool;
    const finish = (): void => {
      try {
        this.#record(run, index, item);
      } catch (thrown) {
        this.#stop({ failure: { thrown }, index });
      }
      this.#pool.release(signal);
    };
    void reduce(run, finish, false);
    this.isAsync ||= run.isAsync;
  };

  #record(run: Run, index: number, item: unknown): void {
    const { failure, signal } = run;
    if (failure) {
      if (signal?.aborted && failure.thrown === signal.reason) return;
      this.#failed++;
      const setback = { failure, index, item };
      if (this.role === 'outcome' && !this.#pool.isStopped) failure.thrown = this.#errorOf(setback);
      else if (!failure.isSwallowed) this.#stop(setback);
    }
    this.#results[index] = this.role === 'outcome' ? toOutcome(run) : run.subject;
    this.#done++;
    detach(
      this.options.onProgress?.({
        done: this.#done,
        failed: this.#failed,
        total: this.source.size,
      }),
    );
  }

  #stop(setback: Setback): void {
    const { error, thrown } = setback.failure;
    if (!this.#pool.isStopped) this.#first = setback;
    // Only the first is thrown. The handlers have heard of a step's error already.
    else if (!error || this.plan.settings.errorHandlers.length === 0) lastResort(thrown);
    this.#pool.stop();
  }

  #errorOf(setback: Setback): unknown {
    const { thrown, error } = setback.failure;
    return error && thrown === error ? this.#wrap(error, error, setback) : thrown;
  }

  #wrap(cause: unknown, { method, path }: Place, { index, item }: Setback): PipeError {
    const details = { cause, method, path, index, subject: item };
    return new (kindFor(IterationError, cause))(details, this.plan.settings);
  }
}

type Place = Pick<PipeError, 'method'> & Partial<Pick<PipeError, 'path'>>;
