import { MAX_DELAY } from '../check.js';
import type { Cancellation } from './cancellation.js';

/** Waits for the given time or until an abort. The time may exceed the limit of a single timer. */
export async function delay(
  milliseconds: number,
  cancellation: Cancellation | undefined,
): Promise<void> {
  let timer: ReturnType<typeof setTimeout> | undefined;
  let stopListening: (() => void) | undefined;
  await new Promise<void>((resolve) => {
    const wait = (left: number): void => {
      timer = setTimeout(
        left > MAX_DELAY ? () => wait(left - MAX_DELAY) : resolve,
        Math.min(left, MAX_DELAY),
      );
    };
    wait(milliseconds);
    stopListening = cancellation?.onAbort(resolve);
  });
  clearTimeout(timer);
  stopListening?.();
}
