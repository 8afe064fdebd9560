import { isThenable, type Timed } from './task.js';

type Reaction = ((answer: unknown) => unknown) | undefined;

/**
 * What `then` would give, without the promise. The reducer waits for the `source` and then calls
 * `settle`, so that a step's wrappers cost no promise each. To all others it is a thenable, which
 * must be waited for at once, and only once.
 */
export class Sequel implements PromiseLike<unknown> {
  readonly source: PromiseLike<unknown>;
  private readonly inner: Sequel | undefined;

  constructor(
    before: PromiseLike<unknown>,
    private readonly onValue: Reaction,
    private readonly onError: Reaction,
  ) {
    this.inner = before instanceof Sequel ? before : undefined;
    this.source = this.inner ? this.inner.source : before;
  }

  /** Gives or throws what follows from the source's answer. That may be another thenable. */
  settle(answer: unknown, isThrown: boolean): unknown {
    const { inner, onValue, onError } = this;
    if (inner) {
      const given = answer;
      try {
        answer = inner.settle(answer, isThrown);
        isThrown = false;
      } catch (thrown) {
        answer = thrown;
        isThrown = true;
      }
      if (!isThrown && answer !== given && isThenable(answer))
        return new Sequel(answer, onValue, onError);
    }
    if (!isThrown) return onValue ? onValue(answer) : answer;
    if (onError) return onError(answer);
    throw answer;
  }

  then<Value, Fallback>(
    onValue?: ((value: unknown) => Value | PromiseLike<Value>) | null,
    onError?: ((thrown: unknown) => Fallback | PromiseLike<Fallback>) | null,
  ): Promise<Value | Fallback> {
    return toPromise(this).then(onValue, onError);
  }
}

/** As `after`, for a wrapper of a step. */
export function andThen(owner: Timed, value: unknown, next: Reaction, onError?: Reaction): unknown {
  if (!isThenable(value)) return next ? next(value) : value;
  owner.isAsync = true;
  return new Sequel(value, next, onError);
}

export function toPromise(value: unknown): Promise<unknown> {
  if (!(value instanceof Sequel)) return Promise.resolve(value);
  return Promise.resolve(value.source).then(
    (answer) => value.settle(answer, false),
    (thrown: unknown) => value.settle(thrown, true),
  );
}

export const sourceOf = (pending: PromiseLike<unknown>): PromiseLike<unknown> =>
  pending instanceof Sequel ? pending.source : pending;
