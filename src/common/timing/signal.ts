import { originalError } from '../errors/pipe-error.js';
import { read } from '../errors/thrown.js';

const listeners = new WeakMap<AbortSignal, Set<() => void>>();

/**
 * Calls `listener` when the signal aborts, or now if it already has. Returns a function that stops
 * listening. All listeners of a signal share one real event listener, because Node warns about more
 * than ten.
 */
export function onAbort(signal: AbortSignal | undefined, listener: () => void): () => void {
  if (signal?.aborted) listener();
  if (!signal || signal.aborted) return () => undefined;
  const shared = listeners.get(signal) ?? new Set();
  listeners.set(signal, shared.add(listener));
  signal.addEventListener('abort', notify);
  return () => {
    shared.delete(listener);
    if (shared.size === 0) signal.removeEventListener('abort', notify);
  };
}

function notify(this: AbortSignal): void {
  for (const listener of listeners.get(this) ?? []) listener();
}

const reasons = new WeakMap<AbortSignal, unknown>();

export const abortError = (): unknown =>
  new DOMException('This operation was aborted', 'AbortError');

/** The signal's abort reason. If a polyfill has none, this returns the usual AbortError. */
export function reasonOf(signal: AbortSignal): unknown {
  if (signal.reason !== undefined) return signal.reason;
  if (!reasons.has(signal)) reasons.set(signal, abortError());
  return reasons.get(signal);
}

/** Whether work threw only because it was aborted, so that it has nothing new to report. */
export function isCausedByAbort(thrown: unknown, reason: unknown): boolean {
  const original = originalError(thrown) as Error;
  return (
    thrown === reason ||
    original === reason ||
    !!read(() => original.cause === reason || original.name === 'AbortError')
  );
}

/** Avoids `signal.throwIfAborted`, which some polyfills lack. */
export function throwIfAborted(signal: AbortSignal | undefined): void {
  if (signal?.aborted) throw reasonOf(signal);
}
