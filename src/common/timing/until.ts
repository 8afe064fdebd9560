import type { Cancellation } from './cancellation.js';

/** Waits for a promise or an abort. The caller must handle a rejection that follows the abort. */
export function until(cancellation: Cancellation, promise: PromiseLike<unknown>): Promise<void> {
  return new Promise((resolve, reject) => {
    const stopListening = cancellation.onAbort(resolve);
    void Promise.resolve(promise)
      .finally(stopListening)
      .then(() => resolve(), reject);
  });
}
