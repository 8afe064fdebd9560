import { lastResort } from '../errors/last-resort.js';
import type { Source } from '../source.js';
import { Cancellation } from './cancellation.js';
import { withinGrace } from './grace.js';
import { Pacer } from './pacer.js';
import { detach, type Task, type Timed } from './task.js';

/** Starts work on an item. The work calls `release` when it is over. */
type Start = (item: unknown) => void;

type Pulled = IteratorResult<unknown>;

const PENDING = Symbol();

/** Pulls items from a source and keeps a bounded number of them in flight. */
export class Pool {
  isStopped = false;
  /** While this is above 0, nothing new is started. */
  #holds = 0;
  #inFlight = 0;
  #waiter: (() => void) | undefined;
  readonly #stopping = new Cancellation();

  constructor(
    private readonly concurrency: number,
    private readonly caller: Cancellation | undefined,
    /**
     * The pool pauses for the event loop only if `owner` is asynchronous and `pacer` is not null.
     */
    private readonly owner?: Timed,
    private readonly pacer: Pacer | null = new Pacer(),
  ) {}

  /** Starts each item when a slot is free, and ends when all started items have finished. */
  *feed(source: Source, start: Start, onSourceError: (thrown: unknown) => void): Task {
    const stopListening = this.caller?.onAbort(() => this.stop());
    try {
      if (!this.isStopped) yield* this.#startAll(source, start);
    } catch (thrown) {
      onSourceError(thrown);
    }
    while (this.#inFlight > 0) yield this.#change();
    stopListening?.();
    if (this.caller?.given) this.caller.follow(undefined);
  }

  /**
   * The cancellation that tells an item that the pool has stopped. It is not needed if items run
   * one at a time and the caller cannot abort.
   */
  cancellation(): Cancellation | undefined {
    return this.caller || this.concurrency > 1 ? new Cancellation(this.#stopping) : undefined;
  }

  release(cancellation?: Cancellation): void {
    cancellation?.follow(undefined);
    this.#inFlight--;
    this.#wake();
  }

  /** Starts nothing new until the returned function is called. */
  hold(): () => void {
    this.#holds++;
    return () => {
      this.#holds--;
      this.#wake();
    };
  }

  /** Starts nothing more, and signals the items in flight. */
  stop(): void {
    if (this.isStopped) return;
    this.isStopped = true;
    if (this.#inFlight > 0) this.#stopping.abort(this.caller?.reason);
    this.#wake();
  }

  *#startAll(source: Source, start: Start): Task {
    const iterator = source.open();
    let next: Pulled | typeof PENDING | undefined;
    while (!this.isStopped) {
      const pull = iterator.next();
      next = source.isAsync ? yield* this.#unlessStopped(pull) : (pull as Pulled);
      if (next === PENDING) break;
      if (next.done) return;
      while (this.#holds > 0) yield this.#change();
      this.#start(start, next.value);
      const pause = this.owner?.isAsync !== false && this.pacer?.turn();
      if (pause) yield pause;
      while (this.#inFlight >= this.concurrency || this.#holds > 0) yield this.#change();
    }
    while (this.#inFlight > 0) yield this.#change();
    try {
      const closing = iterator.return?.();
      yield next === PENDING ? withinGrace(closing) : closing;
    } catch (thrown) {
      lastResort(thrown);
    }
  }

  #start(start: Start, item: unknown): void {
    if (this.isStopped) return;
    this.#inFlight++;
    start(item);
  }

  /** Waits for a pull to settle, or for the pool to stop. */
  *#unlessStopped(pull: unknown): Task<Pulled | typeof PENDING> {
    let isSettled = false as boolean;
    const settle = (): void => {
      isSettled = true;
      this.#wake();
    };
    Promise.resolve(pull).then(settle, settle);
    while (!isSettled && !this.isStopped) yield this.#change();
    if (isSettled) return (yield pull) as Pulled;
    detach(pull);
    return PENDING;
  }

  #change(): Promise<void> {
    return new Promise(this.#wait);
  }

  readonly #wait = (resolve: () => void): void => {
    this.#waiter = resolve;
  };

  #wake(): void {
    this.#waiter?.();
    this.#waiter = undefined;
  }
}
