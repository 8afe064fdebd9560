import { abortError, onAbort, reasonOf } from './signal.js';

/** A function to call at the abort, or a child to abort too. */
type Listener = (() => void) | Cancellation;

/** From this depth on, asking all ancestors at every step would take quadratic time. */
const DEEP = 64;

/**
 * Whether a piece of work should stop: because it was told to, or because its parent was. It is an
 * AbortController whose signal, which costs microseconds, is made only if someone reads it.
 *
 * Most work never subscribes to its parent, and asks its ancestors instead. A cancellation subscribes
 * only once it has a listener of its own, or stands very deep.
 */
export class Cancellation {
  private stopped: { readonly reason: unknown } | undefined = undefined;
  private made: AbortSignal | undefined = undefined;
  private listeners: Set<Listener> | undefined = undefined;
  /** Set while it is subscribed to its parent, or to the given signal. */
  protected stopListening: (() => void) | undefined = undefined;
  private readonly depth: number;
  /** Set beneath a {@link WeakCancellation}, whose signals are made in another way. */
  protected signalFor: ((own: AbortSignal, owner: Cancellation) => AbortSignal) | undefined;

  constructor(
    protected parent?: Cancellation,
    /** A caller's signal, which this cancellation only stands for. */
    readonly given?: AbortSignal,
  ) {
    this.depth = parent ? parent.depth + 1 : 0;
    this.signalFor = parent?.signalFor;
    if (parent && this.depth % DEEP === 0 && !this.aborted) Cancellation.subscribe(this);
  }

  static of(signal: AbortSignal | undefined): Cancellation | undefined {
    return signal && new Cancellation(undefined, signal);
  }

  get aborted(): boolean {
    const source = Cancellation.sourceOf(this);
    if (!source.stopped && !source.given?.aborted) return false;
    this.stopped = source.stopped ??= { reason: reasonOf(source.given as AbortSignal) };
    return true;
  }

  get reason(): unknown {
    return this.aborted ? this.stopped?.reason : undefined;
  }

  get signal(): AbortSignal {
    return (this.made ??= this.given ?? this.makeSignal());
  }

  get listenerCount(): number {
    return this.listeners?.size ?? 0;
  }

  throwIfAborted(): void {
    if (this.aborted) throw this.reason;
  }

  abort(reason?: unknown): void {
    if (!this.aborted) this.stopped = { reason: reason === undefined ? abortError() : reason };
    // A loop and not a recursion, as work may nest more deeply than the call stack can.
    const pending = [this.takeListeners()];
    for (let listeners; (listeners = pending.at(-1));) {
      const listener = listeners.next().value;
      if (!listener) {
        pending.pop();
      } else if (typeof listener === 'function') {
        listener();
      } else {
        listener.stopped ??= this.stopped;
        pending.push(listener.takeListeners());
      }
    }
  }

  /** Calls `listener` at the abort, or now if that is past. Returns a function that stops listening. */
  onAbort(listener: () => void): () => void {
    if (this.aborted) {
      listener();
    } else {
      (this.listeners ??= new Set()).add(listener);
      Cancellation.subscribe(this);
    }
    return () => this.listeners?.delete(listener);
  }

  /** Aborts with another parent from now on, or with none. The old parent keeps nothing of this cancellation. */
  follow(parent: Cancellation | undefined): void {
    this.stopListening?.();
    this.stopListening &&= undefined;
    this.parent = this.aborted ? undefined : parent;
    if (!this.parent || !this.listeners?.size) return;
    if (this.parent.aborted) this.abort();
    else Cancellation.subscribe(this);
  }

  private makeSignal(): AbortSignal {
    const controller = new AbortController();
    const signal = this.signalFor?.(controller.signal, this) ?? controller.signal;
    this.onAbort(() => controller.abort(this.reason));
    return signal;
  }

  /** A listener may remove a later listener, so the set stays in place until the last is taken. */
  private *takeListeners(): Generator<Listener, undefined> {
    this.follow(undefined);
    yield* this.listeners ?? [];
    this.listeners = undefined;
  }

  /** The nearest cancellation, from `at` upwards, that knows by itself whether it is aborted. */
  private static sourceOf(at: Cancellation): Cancellation {
    while (at.parent && !at.stopped && !(at.stopListening && at.depth >= DEEP)) at = at.parent;
    return at;
  }

  /** Has each cancellation from `at` upwards told of the abort by its parent. */
  private static subscribe(at: Cancellation): void {
    for (; at.parent && !at.stopListening; at = at.parent) {
      const [child, siblings] = [at, (at.parent.listeners ??= new Set())];
      siblings.add(child);
      child.stopListening = () => siblings.delete(child);
    }
    if (at.given) at.stopListening ??= onAbort(at.given, () => at.abort());
  }
}
