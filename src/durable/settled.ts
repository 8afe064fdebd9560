// Taken now, before a test fakes them.
const nextTick = process.nextTick.bind(process);
const { setTimeout } = globalThis;
const SETTLED = Promise.resolve();

/** Calls `callback` after the callbacks of all settled promises, and of those that they settle. */
export function whenSettled(callback: () => void): void {
  void SETTLED.then(() => {
    let isAfterPromises = false;
    // On Node, a tick that a promise's callback asks for comes after all such callbacks. On Cloudflare
    // it is one of them, and only a timer comes later.
    nextTick(() => (isAfterPromises ? callback() : setTimeout(callback)));
    void SETTLED.then()
      .then()
      .then(() => (isAfterPromises = true));
  });
}
