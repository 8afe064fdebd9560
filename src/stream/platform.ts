// Node's and the web's streams, known by their shapes.
import { isFunction } from '../common/check.js';
import { withinGrace } from '../common/timing/grace.js';

export interface NodeStream {
  readonly closed?: boolean;
  readonly destroyed?: boolean;
  readonly errored?: unknown;
  on(event: string, listener: (error: unknown) => void): unknown;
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

/** A web Response or Request, and no stream that has the same members. */
export const isBody = (value: unknown): value is Response =>
  'bodyUsed' in Object(value) && !(Symbol.asyncIterator in Object(value));

export const bodyOf = (value: unknown): unknown => (isBody(value) ? (value.body ?? []) : value);

/** Whether a stream only complains of having been closed by us. The web's do so by a TypeError. */
export function followsClosing(thrown: unknown): boolean {
  const { name, code, message } = Object(thrown) as Record<string, unknown>;
  if (name === 'TypeError') return /stream|controller|invalid state/i.test(String(message));
  return !thrown || name === 'AbortError' || /^(ERR_STREAM_|ECANCELED)/.test(String(code));
}

/** A part of a multipart request, as busboy and its forks give it. */
export function isPart(value: unknown): value is NodeReadable {
  return isNodeStream(value) && 'truncated' in value;
}

/**
 * A part or a request, which must be drained and not destroyed. Destroying a part would stall the
 * parts behind it, and destroying a request would leave no way to answer.
 */
export function isUpload(value: unknown): value is NodeReadable {
  if (!isNodeStream(value)) return false;
  const { method, respond } = value as { method?: unknown; respond?: unknown };
  return isPart(value) || typeof method === 'string' || isFunction(respond);
}

const closeOf = (stream: NodeStream): Promise<unknown> =>
  new Promise((resolve) => stream.on('close', resolve));

/** Waits for a Node stream that has begun to close by itself, unless it will never say that it has. */
export async function ownClosing(stream: NodeStream): Promise<void> {
  const { _writableState: state } = stream as { _writableState?: { emitClose?: boolean } };
  if (stream.destroyed && stream.closed === false && state?.emitClose) await closeOf(stream);
}

/** Destroys a Node stream, and waits until it has let go of its descriptor. */
export async function destroy(stream: NodeStream): Promise<void> {
  if (stream.closed) return;
  const closed = closeOf(stream);
  stream.destroy();
  await withinGrace(closed);
}
