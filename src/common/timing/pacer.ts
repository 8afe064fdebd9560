import type { Cancellation } from './cancellation.js';

/** A loop shorter than this never pauses. It is a power of two. */
export const TURNS = 32;
const BUSY_MILLISECONDS = 20;

/**
 * Keeps a loop over settled promises from blocking the event loop, which would prevent timers from
 * firing and aborts from arriving.
 */
export class Pacer {
  #turns = 0;
  #since: number | undefined;
  #pause: Promise<void> | undefined;

  /** Counts an iteration. Returns a promise to wait for if the loop has been busy for too long. */
  turn(): Promise<void> | undefined {
    return this.#pause ?? (++this.#turns % TURNS > 0 ? undefined : this.look());
  }

  /**
   * Like `turn`, for a tight loop that does its own counting and calls this every `TURNS` turns.
   */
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
 * Waits for the next turn of the event loop, or until an abort. It uses a MessageChannel, which
 * fake timers do not affect. It also sets a timer, because jsdom has no MessageChannel.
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
