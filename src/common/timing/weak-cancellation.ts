// Long-running work may have any number of children. A finished child may have left something open,
// which an abort must still reach. So the parent cannot forget the child, but holds it weakly: the
// child stays alive while anything references or listens to one of its signals.
import { Cancellation } from './cancellation.js';

/** Up to this many listeners, a parent keeps strong references to the signals of finished work. */
const MANY = 256;

/** Keeps a cancellation alive for as long as its signal is alive. */
const owners = new WeakMap<AbortSignal, Cancellation>();

let unsubscriber: FinalizationRegistry<() => void> | undefined;

/** Makes the cancellations for the children of a parent that has many listeners. */
export class WeakChildren {
  #backup: AbortSignal | undefined;
  #signals = 0;

  constructor(
    private readonly parent: Cancellation,
    /** Whether some child must not feel the parent's abort at present. */
    private readonly isShielded: () => boolean,
  ) {}

  static areNeededUnder(parent: Cancellation): boolean {
    return parent.listenerCount > MANY && 'any' in AbortSignal && 'WeakRef' in globalThis;
  }

  add(): WeakCancellation {
    return new WeakCancellation(this.parent, this.#signalFor);
  }

  /** `AbortSignal.any` is slow, but the platform keeps only its signals alive for a listener's sake. */
  readonly #signalFor = (own: AbortSignal, owner: Cancellation): AbortSignal => {
    // Node takes quadratic time if all signals depend on one source.
    if (this.#signals++ % MANY === 0) this.#backup = this.#newBackup();
    const signal = AbortSignal.any([own, this.#backup as AbortSignal]);
    owners.set(signal, owner);
    return signal;
  };

  /**
   * A signal that the user derives with `AbortSignal.any` does not keep the child alive. It depends
   * directly on the sources of the child's signal, so one of those sources must outlive the child.
   */
  #newBackup(): AbortSignal {
    const controller = new AbortController();
    this.parent.onAbort(() => {
      if (!this.isShielded()) controller.abort(this.parent.reason);
    });
    return controller.signal;
  }
}

export class WeakCancellation extends Cancellation {
  constructor(parent: Cancellation, signalFor: WeakCancellation['signalFor']) {
    super(parent);
    this.signalFor = signalFor;
  }

  /** Call this when the work has ended. The parent then holds this cancellation weakly. */
  weaken(): void {
    const { parent } = this;
    if (!parent || !this.stopListening || parent.aborted) return;
    this.stopListening();
    this.stopListening = parent.onAbort(abortWeakly(new WeakRef(this), parent));
    unsubscriber ??= new FinalizationRegistry((unsubscribe) => unsubscribe());
    unsubscriber.register(this, this.stopListening);
  }
}

function abortWeakly(child: WeakRef<Cancellation>, parent: Cancellation): () => void {
  return () => child.deref()?.abort(parent.reason);
}
