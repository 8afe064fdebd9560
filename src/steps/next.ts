import { PipeUsageError } from '../errors/usage-error.js';
import { toValue } from '../run/finish.js';
import { reduce } from '../run/reducer.js';
import type { Run } from '../run/run.js';
import { isThenable, type Task } from '../timing/task.js';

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

  constructor(
    private readonly run: Run,
    private readonly subject: unknown,
    private readonly isPromised: boolean,
  ) {}

  readonly next = (...other: unknown[]): unknown => {
    if (this.#isClosed) throw new PipeUsageError('next() was called after its around() had ended.');
    if (this.passes.at(-1)?.isOver === false) {
      throw new PipeUsageError('next() was called again before it had settled.');
    }
    const run = this.run.part(this.run.index + 1, other.length > 0 ? other[0] : this.subject);
    const pass: Pass = { run, isOver: false, isAwaited: true };
    this.passes.push(pass);
    const finish = (): unknown => {
      pass.isOver = true;
      this.run.adopt(run);
      return toValue(run);
    };
    const result = reduce(run, finish, this.isPromised);
    return isThenable(result) ? watch(result, pass) : result;
  };

  /** Allows no more passes, and waits for one that is still running. */
  *close(): Task {
    this.#isClosed = true;
    const last = this.passes.at(-1);
    if (last?.isOver !== false) return;
    yield last.over;
    last.isAwaited = false;
  }
}

/** `await` calls `then` on a subclass, which it does not on a plain promise. */
class WatchedPromise extends Promise<unknown> {
  pass: Pass | undefined;

  override then<Value, Fallback>(
    onValue?: ((value: unknown) => Value | PromiseLike<Value>) | null,
    onError?: ((thrown: unknown) => Fallback | PromiseLike<Fallback>) | null,
  ): Promise<Value | Fallback> {
    if (this.pass) this.pass.isAwaited = true;
    return super.then(onValue, onError);
  }
}

function watch(result: PromiseLike<unknown>, pass: Pass): Promise<unknown> {
  const watched = new WatchedPromise((resolve) => resolve(result));
  // The failure stays on the run, so this is no place where an error is lost.
  pass.over = watched.catch(() => undefined);
  pass.isAwaited = false;
  watched.pass = pass;
  return watched;
}
