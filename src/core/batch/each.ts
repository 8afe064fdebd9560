import { IterationError } from '../errors/kinds.js';
import { kindFor, type PipeError } from '../errors/pipe-error.js';
import { isA } from '../errors/thrown.js';
import { PipeUsageError } from '../errors/usage-error.js';
import type { EachOptions } from '../options/call.js';
import { failRun, present } from '../run/conclude.js';
import { discardOutcome, settle, suppress } from '../run/delivery.js';
import { bare, copyOf, type Failure, isAbort, isFatal, ledgerOf } from '../run/failure.js';
import { describeEnd } from '../run/finish.js';
import type { Plan } from '../run/plan.js';
import { reduce } from '../run/reducer.js';
import { rollBack } from '../run/rollback.js';
import { Run, type Supervisor } from '../run/run.js';
import { type ManyOptions, start } from '../run/start.js';
import { detach, drive, driveAsync, type Task } from '../timing/task.js';
import { Pool } from './pool.js';
import { type Source, sourceOf } from './source.js';

/** Gives each subject a run of its own, and their values or Outcomes in input order. */
export function reduceEach(
  plan: Plan,
  subjects: unknown,
  role: 'value' | 'outcome',
  options: ManyOptions,
): unknown {
  const source = sourceOf(subjects);
  return start(plan, undefined, 'value', options, (owner) => {
    owner.isAsync ||= source.isAsync;
    const batch = new Batch(owner, source, role, options);
    return (owner.isAsync ? driveAsync : drive)(owner, batch.run());
  });
}

/** One subject of a batch. */
class Item implements Supervisor {
  #release: (() => void) | undefined;

  constructor(
    private readonly batch: Batch,
    readonly run: Run,
    readonly index: number,
    readonly subject: unknown,
  ) {}

  failing(run: Run): void {
    const { batch } = this;
    if (run === this.run && batch.endsWith(run)) batch.stopAt(this);
    // Further down it may yet be caught. Until that is known, others would be started in vain.
    else if (batch.raises && !this.run.isOver) this.#release ??= batch.pool.hold();
  }

  goingOn(): void {
    this.#release?.();
    this.#release = undefined;
  }
}

class Batch {
  readonly pool: Pool;
  /** Whether the failure of one subject ends the batch. */
  readonly raises: boolean;
  readonly #results: unknown[] = [];
  #done = 0;
  #failed = 0;
  /** Why the batch has stopped, unless its caller aborted it. */
  #first: Item | Failure | undefined;

  constructor(
    /** Stands for the whole batch, whose caller gets one error at most. */
    private readonly owner: Run,
    private readonly source: Source,
    private readonly role: 'value' | 'outcome',
    private readonly options: EachOptions,
  ) {
    this.pool = new Pool(options.concurrency ?? 1, owner.cancellation, owner);
    this.raises = role === 'value' && owner.plan.settings.raiseOnError;
  }

  *run(): Task<unknown[]> {
    const { owner } = this;
    const stopListening = owner.flow?.onAbort(() => this.#abandon());
    yield* this.pool.feed(this.source, this.#start, (thrown) => this.#sourceFailed(thrown));
    stopListening?.();
    if (!this.pool.isStopped) return this.#results;

    const first = this.#first ?? bare(owner, owner.cancellation?.reason);
    const failure = (owner.failure = first instanceof Item ? this.#failureOf(first) : first);
    // Within a flow, the subjects that have finished belong to the call, which has failed.
    if (owner.parent && !owner.flow?.aborted) yield* rollBack(owner.parent, failure);
    try {
      if (failure === first && failure.error) yield* present(owner, failure);
    } catch (thrown) {
      failRun(owner, thrown);
    }
    discardOutcome(owner, owner.ledger?.inOutcome ?? []);
    yield* settle(owner);
    throw owner.failure.thrown;
  }

  /** Whether a subject's failure is one that ends the batch. */
  endsWith(run: Run): boolean {
    const failure = run.failure as Failure;
    return this.raises || (this.role === 'value' ? isFatal(run, failure) : !failure.error);
  }

  /** Stops the others. The subject itself is not aborted, as it has yet to undo and to report. */
  stopAt(item: Item): void {
    if (this.pool.isStopped) return;
    this.#first = item;
    item.run.cancellation?.follow(undefined);
    this.owner.supervisor?.failing(this.owner);
    this.pool.stop();
  }

  /** The flow that it is within is ending, and may not wait for it. So it must hold no error back. */
  #abandon(): void {
    const first = this.#first;
    const failure = first instanceof Item ? first.run.isOver && first.run.failure : first;
    if (failure) suppress(this.owner, failure);
    discardOutcome(this.owner, this.owner.ledger?.inOutcome.splice(0) ?? []);
    this.#first = undefined;
  }

  readonly #start = (subject: unknown): void => {
    const { owner } = this;
    const run = new Run(owner.plan, subject, this.role, this.pool.cancellation(), owner.parent);
    run.isAsync = owner.isAsync;
    const index = (run.turn = this.#results.push(undefined) - 1);
    run.supervisor = new Item(this, run, index, subject);
    void reduce(run, this.#finish, false);
    owner.isAsync ||= run.isAsync;
  };

  readonly #finish = (run: Run): void => {
    const item = run.supervisor as Item;
    try {
      this.#record(item);
    } catch (thrown) {
      this.#stopWith(bare(this.owner, thrown));
    }
    if (this.owner.flow?.aborted) this.#abandon();
    item.goingOn();
    this.pool.release(run.cancellation);
  };

  #record(item: Item): void {
    const { run, index } = item;
    const { failure } = run;
    run.ledger?.inOutcome.forEach((one) => ledgerOf(this.owner).inOutcome.push(one));
    if (failure && isAbort(failure)) return;
    if (failure) {
      this.#failed++;
      if (this.role === 'outcome' && failure.error) failure.thrown = this.#errorOf(item);
      else if (item !== this.#first && !failure.isSwallowed) suppress(this.owner, failure);
      if (isA(failure.thrown, PipeUsageError)) return;
      // A flow may throw an Outcome's error on, or never read it.
      if (run.parent && this.role === 'outcome') ledgerOf(this.owner).inOutcome.push(failure);
    }
    this.#results[index] = this.role === 'outcome' ? describeEnd(run) : run.subject;
    const done = ++this.#done;
    detach(this.options.onProgress?.({ done, failed: this.#failed, total: this.source.size }));
  }

  #sourceFailed(cause: unknown): void {
    const error = this.#wrap(cause, { method: '(source)' }, this.#results.length, undefined);
    const failure = { ...bare(this.owner, error), error };
    this.#stopWith(this.pool.isStopped ? bare(this.owner, cause) : failure);
  }

  #stopWith(failure: Failure): void {
    if (this.pool.isStopped) suppress(this.owner, failure);
    else this.#first = failure;
    this.pool.stop();
  }

  /** Its error is made only now, when the caller is on the stack. */
  #failureOf(item: Item): Failure {
    const failure = item.run.failure as Failure;
    const thrown = this.#errorOf(item);
    return copyOf(failure, thrown === failure.thrown ? {} : { thrown, error: thrown as PipeError });
  }

  #errorOf({ run, index, subject }: Item): unknown {
    const { thrown, error } = run.failure as Failure;
    return error && thrown === error ? this.#wrap(error, error, index, subject) : thrown;
  }

  #wrap(cause: unknown, { method, path }: Origin, index: number, subject: unknown): PipeError {
    const details = { cause, method, path, index, subject };
    return new (kindFor(IterationError, cause))(details, this.owner.plan.settings);
  }
}

type Origin = Pick<PipeError, 'method'> & Partial<Pick<PipeError, 'path'>>;
