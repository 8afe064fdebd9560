// Node streams and web streams. They are recognized by their members, so that nothing is imported
// from Node.
import { isFunction } from '../common/check.js';
import { withinGrace } from '../common/timing/grace.js';

export interface NodeStream {
  /** Whether the stream has emitted `close`. */
  readonly closed?: boolean;
  /** Whether the stream has been destroyed. */
  readonly destroyed?: boolean;
  /** The error that the stream was destroyed with, if any. */
  readonly errored?: unknown;
  /**
   * Adds a listener.
   *
   * @param event - The event's name.
   * @param listener - Called at each such event.
   * @returns A value that is ignored.
   */
  on(event: string, listener: (error: unknown) => void): unknown;
  /**
   * Destroys the stream.
   *
   * @returns A value that is ignored.
   */
  destroy(): unknown;
}

export interface NodeReadable extends NodeStream, AsyncIterable<unknown> {
  readonly readableDidRead?: boolean;
  readonly readableEnded?: boolean;
  readonly readableFlowing?: boolean | null;
  readonly readableLength?: number;
  /** Whether a multipart parser has cut this part at its size limit. */
  readonly truncated?: boolean;
  iterator?(options: { destroyOnReturn: boolean }): AsyncIterator<unknown>;
}

export function isNodeStream(value: unknown): value is NodeStream {
  const { on, destroy } = Object(value) as Record<string, unknown>;
  return isFunction(on) && isFunction(destroy);
}

export function isPlatformStream(value: unknown): value is NodeReadable | ReadableStream<unknown> {
  const stream = Object(value) as Partial<ReadableStream<unknown>>;
  return isFunction(stream.getReader) || (isNodeStream(value) && Symbol.asyncIterator in value);
}

export function isBlob(value: unknown): value is Blob {
  const { stream, arrayBuffer } = Object(value) as Partial<Blob>;
  return isFunction(stream) && isFunction(arrayBuffer);
}

/** Whether a value is a web Response or Request, and not a stream that has the same members. */
export const isBody = (value: unknown): value is Response =>
  'bodyUsed' in Object(value) && !(Symbol.asyncIterator in Object(value));

export const bodyOf = (value: unknown): unknown => (isBody(value) ? (value.body ?? []) : value);

/** Whether an error only says that we closed the stream. Web streams use a TypeError for this. */
export function followsClosing(thrown: unknown): boolean {
  const { name, code, message } = Object(thrown) as Record<string, unknown>;
  if (name === 'TypeError') return /stream|controller|invalid state/i.test(String(message));
  return !thrown || name === 'AbortError' || /^(ERR_STREAM_|ECANCELED)/.test(String(code));
}

/** Whether a value is a part of a multipart request from busboy or one of its forks. */
export function isPart(value: unknown): value is NodeReadable {
  return isNodeStream(value) && 'truncated' in value;
}

/**
 * Whether a value is a request or a part of a request. These must be drained, not destroyed:
 * destroying a part stalls the later parts, and destroying a request leaves no way to respond.
 */
export function isUpload(value: unknown): value is NodeReadable {
  if (!isNodeStream(value)) return false;
  const { method, respond } = value as { method?: unknown; respond?: unknown };
  return isPart(value) || typeof method === 'string' || isFunction(respond);
}

const closeOf = (stream: NodeStream): Promise<unknown> =>
  new Promise((resolve) => stream.on('close', resolve));

/** Waits for a Node stream that has started to close itself, unless it never emits `close`. */
export async function ownClosing(stream: NodeStream): Promise<void> {
  const { _writableState: state } = stream as { _writableState?: { emitClose?: boolean } };
  if (stream.destroyed && stream.closed === false && state?.emitClose) await closeOf(stream);
}

/** Destroys a Node stream, and waits until it has released its file descriptor. */
export async function destroy(stream: NodeStream): Promise<void> {
  if (stream.closed) return;
  const closed = closeOf(stream);
  stream.destroy();
  await withinGrace(closed);
}
