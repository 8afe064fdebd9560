import type { Cancellation } from './cancellation.js';

/** Waits for a promise, but no longer than until an abort. A later rejection is its caller's to see to. */
export function until(cancellation: Cancellation, promise: PromiseLike<unknown>): Promise<void> {
  return new Promise((resolve, reject) => {
    const stopListening = cancellation.onAbort(resolve);
    void Promise.resolve(promise)
      .finally(stopListening)
      .then(() => resolve(), reject);
  });
}
