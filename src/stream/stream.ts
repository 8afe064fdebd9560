import { Demand } from './demand.js';

/** What a stream can be made from. */
export type Items<Item> = (Iterable<Item> | AsyncIterable<Item> | ReadableStream<Item>) & object;

/** Nothing when the work is done already, so that synchronous stages need no promise. */
export type Pending = Promise<void> | undefined;

/** Takes an item. Until its promise settles, it must not be given another. */
export type Push<Item> = (item: Item) => Pending;

/**
 * Pushes every item, for as long as the demand lasts, and closes what it opened. Under a demand
 * that is over from the start it only lets go of its source.
 */
export type Feed<Item> = (push: Push<Item>, demand: Demand) => Promise<void>;

/**
 * A lazy sequence. Inside, items are pushed: a stage wraps the `push` of the next, so a row of
 * synchronous stages is one loop of plain calls. Outside, it is an async iterable.
 */
export class Stream<Item> implements AsyncIterable<Item> {
  /** @param iterable The items, if they can also be had without waiting. */
  constructor(
    readonly feed: Feed<Item>,
    readonly iterable?: Iterable<Item>,
  ) {}

  [Symbol.asyncIterator](): Puller<Item> {
    return new FeedPuller(this.feed);
  }
}

/** Lets go of the source of a stream that will not be read. */
export async function discard(stream: Stream<unknown>): Promise<void> {
  await stream[Symbol.asyncIterator]().return();
}

/** An iterator that can always be closed, even before its first item or during a pull. */
export interface Puller<Item> extends AsyncIterator<Item> {
  return(): Promise<IteratorResult<Item>>;
}

interface Request<Item> {
  resolve(result: IteratorResult<Item> | Promise<IteratorResult<Item>>): void;
}

export const DONE = { done: true, value: undefined } as const;

/** Turns pushing into pulling: after each item, the feed waits until another is asked for. */
class FeedPuller<Item> implements Puller<Item> {
  readonly #demand = new Demand();
  readonly #requests: Request<Item>[] = [];
  #resume: (() => void) | undefined;
  #feeding: Promise<void> | undefined;
  #isOver = false;
  /** An error that nobody has been given yet. */
  #failure: { thrown: unknown } | undefined;

  constructor(private readonly feed: Feed<Item>) {}

  next(): Promise<IteratorResult<Item>> {
    if (this.#isOver) return this.#last();
    return new Promise((resolve) => {
      this.#requests.push({ resolve });
      this.#resume?.();
      this.#feeding ??= this.#feedAll();
    });
  }

  async return(): Promise<IteratorResult<Item>> {
    this.#demand.end();
    this.#resume?.();
    await (this.#feeding ??= this.#feedAll());
    return this.#last();
  }

  async #feedAll(): Promise<void> {
    try {
      await this.feed(this.#push, this.#demand);
    } catch (thrown) {
      this.#failure = { thrown };
    }
    this.#isOver = true;
    for (const request of this.#requests.splice(0)) request.resolve(this.#last());
  }

  readonly #push: Push<Item> = (value) => {
    this.#requests.shift()?.resolve({ done: false, value });
    if (this.#requests.length > 0 || this.#demand.isOver) return undefined;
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
