import { abortError, onAbort, reasonOf } from './signal.js';

const MANY = 256;

/**
 * Whether a piece of work should stop: because it was told to, or because its parent was. It is an
 * AbortController whose signal, which costs microseconds, is made only if someone reads it.
 */
export class Cancellation {
  private stopped: { readonly reason: unknown } | undefined = undefined;
  private made: AbortSignal | undefined = undefined;
  private listeners: Set<() => void> | undefined = undefined;
  private stopListening: (() => void) | undefined = undefined;

  constructor(
    private parent?: Cancellation,
    /** A caller's signal, which this one only stands for. */
    readonly given?: AbortSignal,
    /** Whether any number of children may come and go, none of which ever follows another parent. */
    private readonly isLongLived = false,
  ) {}

  static of(signal: AbortSignal | undefined): Cancellation | undefined {
    return signal && new Cancellation(undefined, signal);
  }

  get aborted(): boolean {
    // Asking upwards spares all the work that nobody listens to from subscribing to its parent.
    let at: Cancellation | undefined = this.stopped || this.given ? this : this.parent;
    while (at && !at.stopped && !at.given) at = at.parent;
    return !!at && (!!at.stopped || !!at.given?.aborted) && this.stopAs(at);
  }

  get reason(): unknown {
    return this.aborted ? this.stopped?.reason : undefined;
  }

  get signal(): AbortSignal {
    return (this.made ??= this.given ?? this.makeSignal());
  }

  throwIfAborted(): void {
    if (this.aborted) throw this.reason;
  }

  abort(reason?: unknown): void {
    if (!this.aborted) this.stopped = { reason: reason === undefined ? abortError() : reason };
    const { listeners = [] } = this;
    this.follow(undefined);
    for (const listener of listeners) listener();
    this.listeners = undefined;
  }

  /** Calls `listener` at the abort, or now if that is past. Gives a function that stops listening. */
  onAbort(listener: () => void): () => void {
    if (this.aborted) {
      listener();
    } else {
      (this.listeners ??= new Set()).add(listener);
      this.listen();
    }
    return () => this.listeners?.delete(listener);
  }

  /** Aborts with another parent from now on, or with none. The old one keeps nothing of it. */
  follow(parent: Cancellation | undefined): void {
    this.stopListening?.();
    this.stopListening &&= undefined;
    this.parent = this.aborted ? undefined : parent;
    if (!this.parent || !this.listeners?.size) return;
    if (this.parent.aborted) this.abort();
    else this.listen();
  }

  private makeSignal(): AbortSignal {
    const controller = new AbortController();
    const abort = (): void => controller.abort(this.reason);
    const { parent } = this;
    // The platform's way is slow, but it alone can let go of a signal that nobody holds or listens to.
    if (parent?.isLongLived && (parent.listeners?.size ?? 0) > MANY && 'any' in AbortSignal) {
      (this.listeners ??= new Set()).add(abort);
      if (this.aborted) abort();
      return AbortSignal.any([controller.signal, parent.signal]);
    }
    this.onAbort(abort);
    return controller.signal;
  }

  private stopAs(other: Cancellation): true {
    this.stopped = other.stopped ??= { reason: reasonOf(other.given as AbortSignal) };
    return true;
  }

  private listen(): void {
    const abort = (): void => this.abort();
    this.stopListening ??= this.given ? onAbort(this.given, abort) : this.parent?.onAbort(abort);
  }
}
