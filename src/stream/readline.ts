import { isFunction } from '../common/check.js';
import type { NodeReadable } from './platform.js';
import { DONE } from './stream.js';

/** An interface of `node:readline`. */
interface Readline extends AsyncIterable<unknown> {
  readonly closed?: boolean;
  readonly input?: Partial<NodeReadable>;
  on(event: 'error', listener: () => void): unknown;
  emit(event: 'error', error: unknown): unknown;
  close(): void;
}

export function isReadline(value: object): value is Readline {
  const { question, close } = value as Record<string, unknown>;
  return isFunction(question) && isFunction(close);
}

/**
 * Reads an interface. Its own iterator would wait forever if it is already closed or its input is
 * destroyed.
 */
export function readlineReader(lines: Readline): AsyncIterator<unknown> {
  const { input } = lines;
  if (lines.closed || input?.destroyed) {
    const message = 'this readline interface or its input was closed before the stream received it';
    return { next: () => Promise.reject(new Error(message)) };
  }
  const iterator = lines[Symbol.asyncIterator]();
  // The iterator listens only for the first error, and a second error would crash the process.
  lines.on('error', () => undefined);
  input?.on?.('close', () => {
    if (!lines.closed)
      lines.emit('error', new Error('the input of readline closed before its end'));
  });
  return {
    next: () =>
      iterator.next().catch((thrown: unknown) => {
        lines.close();
        throw thrown;
      }),
    return() {
      lines.close();
      return Promise.resolve(DONE);
    },
  };
}
