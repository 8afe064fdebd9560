import { Cancellation } from './cancellation.js';

/** Up to this many listeners, a parent simply keeps the signals of work that has ended. */
const MANY = 256;

/** Keeps a cancellation for as long as its signal lives. */
const owners = new WeakMap<AbortSignal, Cancellation>();

let unsubscriber: FinalizationRegistry<() => void> | undefined;

/**
 * For one of the many children of work that lasts long. A child that has ended may have left something
 * open, which an abort must still reach. So the parent cannot forget the child, but holds it weakly:
 * the child stays for as long as anything holds one of its signals, or listens to one.
 */
export class WeakCancellation extends Cancellation {
  protected override signalFor = signalThatHolds;

  static isNeededUnder(parent: Cancellation): boolean {
    return parent.listenerCount > MANY && 'any' in AbortSignal && 'WeakRef' in globalThis;
  }

  /** The work has ended. */
  weaken(): void {
    const { parent } = this;
    if (!parent || !this.stopListening || parent.aborted) return;
    this.stopListening();
    this.stopListening = parent.onAbort(abortWeakly(new WeakRef(this), parent));
    unsubscriber ??= new FinalizationRegistry((unsubscribe) => unsubscribe());
    unsubscriber.register(this, this.stopListening);
  }
}

/** `AbortSignal.any` is slow, but the platform keeps only its signals alive for a listener's sake. */
function signalThatHolds(own: AbortSignal, owner: Cancellation): AbortSignal {
  const signal = AbortSignal.any([own]);
  owners.set(signal, owner);
  return signal;
}

function abortWeakly(child: WeakRef<Cancellation>, parent: Cancellation): () => void {
  return () => child.deref()?.abort(parent.reason);
}
