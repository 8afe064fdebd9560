import { abortError } from '../common/timing/signal.js';
import type { MaybeAsync } from '../common/timing/task.js';
import { type Scope, streamScope, type StreamScope } from '../core/extension.js';

/**
 * The input of a stage or a terminal: an iterable, an async iterable or a readable stream, but not
 * a string.
 */
export type Items<Item> = (Iterable<Item> | AsyncIterable<Item> | ReadableStream<Item>) & object;

/**
 * A promise, or `undefined` if the work is already done, so that synchronous stages need no
 * promises.
 */
export type Pending = Promise<void> | undefined;

/**
 * Receives an item. If it returns a promise, the next item must wait until that promise has
 * settled.
 */
export type Push<Item> = (item: Item) => Pending;

/**
 * Pushes items until the source ends or the scope is aborted, and then closes what it opened. If
 * the scope is already aborted, it only releases its source.
 */
export type Feed<Item> = (push: Push<Item>, scope: StreamScope) => Promise<void>;

/**
 * A lazy sequence. Internally, items are pushed: each stage wraps the `push` of the next stage, so
 * consecutive synchronous stages run as one loop of plain calls. To users it is an async iterable.
 */
export class Stream<Item> implements AsyncIterable<Item> {
  /** @param iterable - The same items, if they can also be read synchronously. */
  constructor(
    readonly feed: Feed<Item>,
    readonly iterable?: Iterable<Item>,
  ) {}

  [Symbol.asyncIterator](): AsyncIterator<Item> {
    return new Puller(this.feed);
  }
}

/** Converts each item with a synchronous function. */
export function mapped<In, Out>(upstream: Stream<In>, convert: (item: In) => Out): Stream<Out> {
  return new Stream((push, scope) => upstream.feed((item) => push(convert(item)), scope));
}

/** The abort reason for a source that is no longer wanted, and whose own errors no longer matter. */
export const DISCARDED = /* @__PURE__ */ abortError();

/** Releases the source of a stream that will not be read. */
export function discard(stream: Stream<unknown>, parent?: Scope): Promise<void> {
  const scope = streamScope(parent);
  scope.cancellation.abort(DISCARDED);
  return stream.feed(() => undefined, scope);
}

export const DONE = { done: true, value: undefined } as const;

/**
 * Turns pushing into pulling: after each item, the feed waits until the next item is requested. A
 * Puller can be closed at any time, even before its first item or during a pull.
 */
export class Puller<Item> implements AsyncIterator<Item> {
  readonly #scope: StreamScope;
  readonly #requests: { resolve(result: MaybeAsync<IteratorResult<Item>>): void }[] = [];
  #resume: (() => void) | undefined;
  #feeding: Promise<void> | undefined;
  #isOver = false;
  /** An error that has not been thrown to the reader yet. */
  #failure: { thrown: unknown } | undefined;

  constructor(
    private readonly feed: Feed<Item>,
    reader?: Scope,
  ) {
    this.#scope = streamScope(reader);
  }

  next(): Promise<IteratorResult<Item>> {
    if (this.#isOver) return this.#last();
    return new Promise((resolve) => {
      this.#requests.push({ resolve });
      this.#resume?.();
      this.#feeding ??= this.#feedAll();
    });
  }

  async return(): Promise<IteratorResult<Item>> {
    this.#scope.cancellation.abort();
    this.#resume?.();
    await (this.#feeding ??= this.#feedAll());
    return this.#last();
  }

  async #feedAll(): Promise<void> {
    try {
      await this.feed(this.#push, this.#scope);
    } catch (thrown) {
      this.#failure = { thrown };
    }
    this.#isOver = true;
    for (const request of this.#requests.splice(0)) request.resolve(this.#last());
  }

  readonly #push: Push<Item> = (value) => {
    this.#requests.shift()?.resolve({ done: false, value });
    if (this.#requests.length > 0 || this.#scope.cancellation.aborted) return undefined;
    return new Promise((resolve) => (this.#resume = resolve));
  };

  // eslint-disable-next-line @typescript-eslint/require-await -- a throw must become a rejection
  async #last(): Promise<IteratorResult<Item>> {
    const failure = this.#failure;
    this.#failure = undefined;
    if (failure) throw failure.thrown;
    return DONE;
  }
}
