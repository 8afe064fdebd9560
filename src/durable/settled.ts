// Saved now, before a test can replace them with fakes.
const nextTick = process.nextTick.bind(process);
const { setTimeout } = globalThis;
const SETTLED = Promise.resolve();

/** Calls `callback` once the microtask queue is empty. */
export function whenSettled(callback: () => void): void {
  void SETTLED.then(() => {
    let isAfterPromises = false;
    // On Node, a tick that is scheduled from a promise callback runs after all promise callbacks.
    // On Cloudflare, a tick is itself a microtask, and only a timer runs later.
    nextTick(() => (isAfterPromises ? callback() : setTimeout(callback)));
    void SETTLED.then()
      .then()
      .then(() => (isAfterPromises = true));
  });
}
