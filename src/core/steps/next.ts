import { originalError } from '../errors/pipe-error.js';
import { PipeUsageError } from '../errors/usage-error.js';
import { passOn, unbox } from '../run/mark.js';
import { reduce } from '../run/reducer.js';
import { rollBack } from '../run/rollback.js';
import type { Run } from '../run/run.js';
import { Pacer } from '../timing/pacer.js';
import { after, drive, isThenable, type Task } from '../timing/task.js';
import { watch } from '../timing/watched.js';

/** One call of `next`. */
export interface Pass {
  readonly run: Run;
  isOver: boolean;
  /** Whether the `around` function waited for it, and so had the chance to catch its error. */
  isAwaited: boolean;
  over?: PromiseLike<unknown>;
}

/** The rest of a list, as an `around` function gets to run it. */
export class Remainder {
  readonly passes: Pass[] = [];
  #isClosed = false;
  #pacer: Pacer | undefined;

  constructor(
    private readonly run: Run,
    private readonly subject: unknown,
    private readonly isPromised: boolean,
    private readonly isTransaction: boolean,
  ) {}

  readonly next = (...other: unknown[]): unknown => {
    if (this.#isClosed) throw new PipeUsageError('next() was called after its around() had ended.');
    const before = this.passes.at(-1);
    if (before?.isOver === false) {
      throw new PipeUsageError('next() was called again before it had settled.');
    }
    const run = this.run.fork();
    run.index++;
    run.subject = other.length > 0 ? other[0] : this.subject;
    run.turn = this.isTransaction ? 0 : this.passes.length;
    const pass: Pass = { run, isOver: false, isAwaited: true };
    this.passes.push(pass);

    const start = (): unknown => reduce(run, () => this.#finish(pass), this.isPromised);
    const result = after(run, before && drive(run, this.#follow(before.run)), start);
    if (!isThenable(result)) return unbox(result);
    pass.isAwaited = false;
    const over = Promise.resolve(result);
    pass.over = over.catch(() => undefined); // The failure stays on the run.
    return watch(over, { noteAwaited: () => (pass.isAwaited = true) });
  };

  /** Allows no more passes, and waits for one that is still running. */
  *close(): Task {
    this.#isClosed = true;
    const last = this.passes.at(-1);
    if (last?.isOver !== false) return;
    yield last.over;
    last.isAwaited = false;
  }

  /** What has to come between one pass and the next. */
  *#follow(before: Run): Task {
    if (this.isTransaction) yield* rollBack(before, undefined);
    this.run.supervisor?.goingOn();
    if (this.isPromised) yield (this.#pacer ??= new Pacer()).turn();
  }

  #finish(pass: Pass): unknown {
    pass.isOver = true;
    const { failure, subject } = pass.run;
    if (!failure) return passOn(subject);
    throw this.isTransaction ? originalError(failure.thrown) : failure.thrown;
  }
}
