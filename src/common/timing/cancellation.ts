import { abortError, onAbort, reasonOf } from './signal.js';

/** A function to call at the abort, or a child to abort too. */
type Listener = (() => void) | Cancellation;

/** From this depth on, checking every ancestor at every step would take quadratic time. */
const DEEP = 64;

/**
 * Tracks whether a piece of work should stop, because it or its parent was aborted. It is like an
 * AbortController, but creates its signal only when that is read, since a signal costs
 * microseconds.
 *
 * Most cancellations never subscribe to their parent, and check their ancestors on demand instead.
 * A cancellation subscribes only once it has a listener, or if it is nested very deeply.
 */
export class Cancellation {
  private stopped: { readonly reason: unknown } | undefined = undefined;
  private made: AbortSignal | undefined = undefined;
  private listeners: Set<Listener> | undefined = undefined;
  /** Set while it is subscribed to its parent, or to the given signal. */
  protected stopListening: (() => void) | undefined = undefined;
  private readonly depth: number;
  /** Set below a {@link WeakCancellation}, which creates its signals differently. */
  protected signalFor: ((own: AbortSignal, owner: Cancellation) => AbortSignal) | undefined;

  constructor(
    protected parent?: Cancellation,
    /** The caller's signal, if this cancellation merely wraps that signal. */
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
    // This is a loop because work may be nested more deeply than the call stack allows.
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

  /**
   * Calls `listener` on abort, or now if already aborted. Returns a function that stops listening.
   */
  onAbort(listener: () => void): () => void {
    if (this.aborted) {
      listener();
    } else {
      (this.listeners ??= new Set()).add(listener);
      Cancellation.subscribe(this);
    }
    return () => this.listeners?.delete(listener);
  }

  /**
   * Switches to another parent, or to none. The old parent keeps no reference to this cancellation.
   */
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

  /**
   * The nearest cancellation, from `at` upwards, whose state does not depend on asking its parent.
   */
  private static sourceOf(at: Cancellation): Cancellation {
    while (at.parent && !at.stopped && !(at.stopListening && at.depth >= DEEP)) at = at.parent;
    return at;
  }

  /** Subscribes each cancellation, from `at` upwards, to its parent's abort. */
  private static subscribe(at: Cancellation): void {
    for (; at.parent && !at.stopListening; at = at.parent) {
      const [child, siblings] = [at, (at.parent.listeners ??= new Set())];
      siblings.add(child);
      child.stopListening = () => siblings.delete(child);
    }
    if (at.given) at.stopListening ??= onAbort(at.given, () => at.abort());
  }
}
