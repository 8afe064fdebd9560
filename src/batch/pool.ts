import { lastResort } from '../errors/last-resort.js';
import { withinGrace } from '../timing/grace.js';
import { onAbort } from '../timing/signal.js';
import { detach, type Task } from '../timing/task.js';
import type { Source } from './source.js';

/** Starts work on an item. The work calls `release` with the same signal when it is over. */
type Start = (item: unknown, signal: AbortSignal | undefined) => void;

type Pulled = IteratorResult<unknown>;

const PENDING = Symbol();

/** Pulls items from a source and keeps a bounded number of them in flight. */
export class Pool {
  isStopped = false;
  #inFlight = 0;
  #wake: (() => void) | undefined;
  // A signal for each place rather than one for all, so that listeners do not pile up on it.
  readonly #controllers: AbortController[] = [];
  readonly #idleSignals: (AbortSignal | undefined)[] = [];

  constructor(
    private readonly concurrency: number,
    private readonly signal: AbortSignal | undefined,
  ) {}

  /** Starts each item as a place comes free, and ends when all that were started are over. */
  *feed(source: Source, start: Start, onSourceError: (thrown: unknown) => void): Task {
    const stopListening = onAbort(this.signal, () => this.stop());
    try {
      if (!this.isStopped) yield* this.#startAll(source, start);
    } catch (thrown) {
      onSourceError(thrown);
    }
    while (this.#inFlight > 0) yield this.#change();
    stopListening();
  }

  release(signal: AbortSignal | undefined): void {
    this.#inFlight--;
    this.#idleSignals.push(signal);
    this.#wake?.();
  }

  /** Starts nothing more, and signals the items in flight. */
  stop(): void {
    this.isStopped = true;
    for (const controller of this.#controllers) controller.abort(this.signal?.reason);
    this.#wake?.();
  }

  *#startAll(source: Source, start: Start): Task {
    const iterator = source.open();
    let next: Pulled | typeof PENDING | undefined;
    while (!this.isStopped) {
      const pull = iterator.next();
      next = source.isAsync ? yield* this.#unlessStopped(pull) : (pull as Pulled);
      if (next === PENDING) break;
      if (next.done) return;
      this.#start(start, next.value);
      while (this.#inFlight >= this.concurrency) yield this.#change();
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
    start(item, this.#takeSignal());
  }

  /** Waits for a pull, but no longer than until the pool stops. */
  *#unlessStopped(pull: unknown): Task<Pulled | typeof PENDING> {
    let isSettled = false as boolean;
    const settle = (): void => {
      isSettled = true;
      this.#wake?.();
    };
    Promise.resolve(pull).then(settle, settle);
    while (!isSettled && !this.isStopped) yield this.#change();
    if (isSettled) return (yield pull) as Pulled;
    detach(pull);
    return PENDING;
  }

  #takeSignal(): AbortSignal | undefined {
    if (this.#idleSignals.length > 0) return this.#idleSignals.pop();
    // Alone in flight, an item has no other's failure to hear of.
    if (this.concurrency === 1) return this.signal;
    const controller = new AbortController();
    this.#controllers.push(controller);
    return controller.signal;
  }

  #change(): Promise<void> {
    return new Promise((resolve) => {
      this.#wake = () => {
        this.#wake = undefined;
        resolve();
      };
    });
  }
}
