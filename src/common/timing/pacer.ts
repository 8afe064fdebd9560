import type { Cancellation } from './cancellation.js';

/** A loop shorter than this never pauses. It is a power of two. */
export const TURNS = 32;
const BUSY_MILLISECONDS = 20;

/**
 * Keeps a loop over settled promises from holding the event loop, where no timer would fire and no
 * abort arrive.
 */
export class Pacer {
  #turns = 0;
  #since: number | undefined;
  #pause: Promise<void> | undefined;

  /** Counts a turn. Gives something to wait for if the loop has been busy for long. */
  turn(): Promise<void> | undefined {
    return this.#pause ?? (++this.#turns % TURNS > 0 ? undefined : this.look());
  }

  /** The same for a tight loop, which counts for itself and calls this once in `TURNS`. */
  look(): Promise<void> | undefined {
    const now = Date.now();
    if (Math.abs(now - (this.#since ??= now)) < BUSY_MILLISECONDS) return undefined;
    return (this.#pause = yieldToEventLoop().then(() => {
      this.#pause = undefined;
      this.#since = Date.now();
    }));
  }
}

/**
 * Waits until the event loop has turned, or until an abort. It learns that by a message, which fake
 * timers leave alone, or else by a timer, as jsdom has no MessageChannel.
 */
export function yieldToEventLoop(cancellation?: Cancellation): Promise<void> {
  return new Promise((resolve) => {
    const channel = typeof MessageChannel === 'function' ? new MessageChannel() : undefined;
    const go = (): void => {
      clearTimeout(timer);
      channel?.port1.close();
      resolve();
    };
    const timer = setTimeout(go);
    if (channel) Object.assign(channel.port1, { onmessage: go });
    channel?.port2.postMessage(0);
    cancellation?.onAbort(go);
  });
}
