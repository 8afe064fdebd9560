/** Learns that someone has waited for a promise, and so had the chance to catch its error. */
export interface Awaitable {
  noteAwaited(): void;
}

const told = Symbol('told');

type Watched = Promise<unknown> & { [told]?: Awaitable | undefined };

// `await`, `then` and `Promise.all` each ask a promise for its constructor. As the answer is the
// usual one, they then take their quick way, which they would not with a subclass.
const WATCHED = /* @__PURE__ */ Object.create(Promise.prototype, {
  constructor: {
    get(this: Watched) {
      this[told]?.noteAwaited();
      return Promise;
    },
  },
}) as object;

/** Has `owner` told when this promise, which must be our own, is waited for. */
export function watch(promise: Watched, owner: Awaitable): Promise<unknown> {
  promise[told] = owner;
  return Object.setPrototypeOf(promise, WATCHED) as Watched;
}

/**
 * Keeps a promise from being an unhandled rejection, where its owner sees to the error. This does
 * not count as waiting for it. Gives a promise that is fulfilled when that promise has settled.
 */
export function markHandled(promise: Watched): Promise<unknown> {
  const owner = promise[told];
  promise[told] = undefined;
  const settled = promise.catch(() => undefined);
  promise[told] = owner;
  return settled;
}
