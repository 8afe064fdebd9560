import type { Cancellation } from './cancellation.js';

/** Waits, but no longer than until an abort. */
export async function delay(
  milliseconds: number,
  cancellation: Cancellation | undefined,
): Promise<void> {
  let timer, stopListening: (() => void) | undefined;
  await new Promise<void>((resolve) => {
    timer = setTimeout(resolve, milliseconds);
    stopListening = cancellation?.onAbort(resolve);
  });
  clearTimeout(timer);
  stopListening?.();
}
