import { Cancellation } from './cancellation.js';

/** Up to this many listeners, a parent keeps strong references to the signals of finished work. */
const MANY = 256;

/** Keeps a cancellation alive for as long as its signal is alive. */
const owners = new WeakMap<AbortSignal, Cancellation>();

let unsubscriber: FinalizationRegistry<() => void> | undefined;

/**
 * The cancellation for one of the many children of long-running work. A finished child may have
 * left something open, which an abort must still reach. So the parent cannot forget the child, but
 * holds it weakly: the child stays alive while anything references or listens to one of its
 * signals.
 */
export class WeakCancellation extends Cancellation {
  protected override signalFor = signalThatHolds;

  static isNeededUnder(parent: Cancellation): boolean {
    return parent.listenerCount > MANY && 'any' in AbortSignal && 'WeakRef' in globalThis;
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

/**
 * `AbortSignal.any` is slow, but only its signals are kept alive by the platform while they have a
 * listener.
 */
function signalThatHolds(own: AbortSignal, owner: Cancellation): AbortSignal {
  const signal = AbortSignal.any([own]);
  owners.set(signal, owner);
  return signal;
}

function abortWeakly(child: WeakRef<Cancellation>, parent: Cancellation): () => void {
  return () => child.deref()?.abort(parent.reason);
}
