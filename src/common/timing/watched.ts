/** Is notified when code awaits a promise, and so has the chance to catch its error. */
export interface Awaitable {
  noteAwaited(): void;
}

const told = Symbol('told');

type Watched = Promise<unknown> & { [told]?: Awaitable | undefined };

// `await`, `then` and `Promise.all` all read a promise's `constructor`, so a getter detects them.
// The getter returns `Promise`, so they still take their fast path, which a subclass would prevent.
const WATCHED = /* @__PURE__ */ Object.create(Promise.prototype, {
  constructor: {
    get(this: Watched) {
      this[told]?.noteAwaited();
      return Promise;
    },
  },
}) as object;

/** Notifies `owner` when the promise is awaited. This modifies the promise, so it must be ours. */
export function watch(promise: Watched, owner: Awaitable): Promise<unknown> {
  promise[told] = owner;
  return Object.setPrototypeOf(promise, WATCHED) as Watched;
}

/**
 * Prevents an unhandled rejection, for a promise whose owner reports the error. This does not count
 * as awaiting the promise. Returns a promise that fulfils once the given promise has settled.
 */
export function markHandled(promise: Watched): Promise<unknown> {
  const owner = promise[told];
  promise[told] = undefined;
  const settled = promise.catch(() => undefined);
  promise[told] = owner;
  return settled;
}
