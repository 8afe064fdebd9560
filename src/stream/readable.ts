// Node's and the web's readable streams, by their shapes, as iterators that close even in mid-read.
import { isFunction } from '../options/check.js';
import { withinGrace } from '../timing/grace.js';
import { DONE } from './stream.js';

export interface NodeStream {
  readonly closed?: boolean;
  readonly destroyed?: boolean;
  readonly errored?: unknown;
  on(event: string, listener: (error: unknown) => void): unknown;
  destroy(): unknown;
}

interface NodeReadable extends NodeStream, AsyncIterable<unknown> {
  readonly readableEnded?: boolean;
}

export function isNodeStream(value: unknown): value is NodeStream {
  const { on, destroy } = Object(value) as Record<string, unknown>;
  return isFunction(on) && isFunction(destroy);
}

export function isPlatformStream(value: unknown): value is NodeReadable | ReadableStream<unknown> {
  const stream = Object(value) as Partial<ReadableStream<unknown>>;
  return isFunction(stream.getReader) || (isNodeStream(value) && Symbol.asyncIterator in value);
}

/** A Node stream may fail before its turn, when its error is met. Unheard, that would end the process. */
export function holdError(stream: unknown): void {
  if (isNodeStream(stream)) stream.on('error', () => undefined);
}

/** Destroys a Node stream, and waits until it has let go of its descriptor. */
export async function destroy(stream: NodeStream): Promise<void> {
  if (stream.closed) return;
  const closed = new Promise((resolve) => stream.on('close', resolve));
  stream.destroy();
  await withinGrace(closed);
}

/** Gives the function that opens a stream for reading. */
export function readerOf(
  stream: NodeReadable | ReadableStream<unknown>,
): () => AsyncIterator<unknown> {
  if ('getReader' in stream) return () => webReader(stream);
  holdError(stream);
  return () => nodeReader(stream);
}

function nodeReader(stream: NodeReadable): AsyncIterator<unknown> {
  if (stream.readableEnded) throw new Error('this stream has been read to its end already');
  const iterator = stream[Symbol.asyncIterator]();
  let isClosing = false;
  return {
    next: () =>
      iterator.next().catch(async (thrown: unknown) => {
        if (isClosing) return DONE; // It only complains of being destroyed.
        await destroy(stream);
        throw thrown;
      }),
    async return() {
      isClosing = true;
      await destroy(stream);
      return DONE;
    },
  };
}

/** Not every browser can iterate one. */
function webReader(stream: ReadableStream<unknown>): AsyncIterator<unknown> {
  const reader = stream.getReader();
  return {
    next: () => reader.read() as Promise<IteratorResult<unknown>>,
    async return() {
      await reader.cancel();
      return DONE;
    },
  };
}
