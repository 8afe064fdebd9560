// Writes a Stream into a Node or web writable stream.
import { isFunction } from '../common/check.js';
import { until } from '../common/timing/until.js';
import { followsAbort, streamScope, type StreamScope } from '../core/extension.js';
import type { Position } from './blame.js';
import { destroy, followsClosing, isNodeStream, type NodeStream, ownClosing } from './platform.js';
import type { Push, Stream } from './stream.js';

/** The members of a Node writable stream that the library uses. */
export interface NodeWritable extends NodeStream {
  /** Whether `end()` has been called. */
  readonly writableEnded?: boolean;
  /**
   * Writes a chunk.
   *
   * @param item - The chunk.
   * @param onWritten - Called when the chunk is written, or with the error.
   * @returns False if the stream's buffer is full.
   */
  write(item: never, onWritten?: (error?: unknown) => void): boolean;
  /**
   * Ends the stream.
   *
   * @returns A value that is ignored.
   */
  end(): unknown;
}

/** The members of a web WritableStream that the library uses. */
export interface WebWritable {
  /**
   * Locks the stream.
   *
   * @returns The stream's writer.
   */
  getWriter(): {
    readonly closed: Promise<unknown>;
    write(item: never): Promise<void>;
    close(): Promise<void>;
    abort(reason?: unknown): Promise<void>;
    releaseLock?(): void;
  };
}

export interface Writer {
  /** Returns a promise if the next write must wait. */
  write(item: unknown): PromiseLike<unknown> | undefined;
  end(): PromiseLike<unknown>;
  abort(reason: unknown): Promise<void>;
}

export function isWritable(value: unknown): value is NodeWritable | WebWritable {
  const { getWriter, write } = Object(value) as Record<string, unknown>;
  return isFunction(getWriter) || (isFunction(write) && isNodeStream(value));
}

/**
 * Writes every item, and then ends the target. After a failure or an abort it aborts the target
 * instead, so that the output cannot look complete. First, `refused` is called with an error of the
 * target, or `failed` with an error from upstream. `failed` must abort `outer`.
 */
export async function writeAll(
  upstream: Stream<unknown>,
  target: NodeWritable | WebWritable,
  outer: StreamScope,
  position: Position,
  failed: (thrown: unknown) => void,
  refused = failed,
  open = writerOf,
): Promise<void> {
  const scope = streamScope(outer, outer.cancellation);
  const { cancellation } = scope;
  let isRefused = false;
  const refuse = (cause: unknown): void => {
    if (isRefused || followsAbort(scope, cause)) return;
    if (cancellation.aborted && followsClosing(cause)) return;
    isRefused = !followsClosing(cause);
    refused(position.blame(cause));
    cancellation.abort();
  };
  const wait = (room: PromiseLike<unknown>): Promise<void> =>
    until(cancellation, room.then(undefined, refuse));
  const writer = open(target, refuse);
  const write: Push<unknown> = (item) => {
    position.at(item);
    try {
      const room = writer.write(item);
      return room && wait(room);
    } catch (cause) {
      refuse(cause);
      return undefined;
    }
  };
  await upstream.feed(write, scope).catch(failed);
  if (!cancellation.aborted) await wait(writer.end());
  if (cancellation.aborted) await writer.abort(cancellation.reason);
}

function writerOf(target: NodeWritable | WebWritable, fail: (cause: unknown) => void): Writer {
  return 'getWriter' in target ? webWriter(target, fail) : nodeWriter(target, fail);
}

export function closedEarly(stream: NodeWritable): unknown {
  const code = 'ERR_STREAM_PREMATURE_CLOSE';
  return (
    stream.errored ?? Object.assign(new Error('the destination closed before the end'), { code })
  );
}

function nodeWriter(stream: NodeWritable, fail: (cause: unknown) => void): Writer {
  let wake: (() => void) | undefined;
  const event = (): Promise<void> => new Promise((resolve) => (wake = resolve));
  // A destroyed stream reports the failure of its pending write only to this callback.
  const onWritten = (error: unknown): unknown => error && fail(error);
  let isFinished = false;
  stream.on('error', fail);
  stream.on('drain', () => wake?.());
  stream.on('finish', () => ((isFinished = true), wake?.()));
  stream.on('close', () => isFinished || fail(closedEarly(stream)));
  if (stream.destroyed) fail(closedEarly(stream));

  // A stream that has ended itself is not destroyed, because a transformer may still have output to
  // emit.
  let hasEndedItself = false;
  function ifOpen(action: () => Promise<void> | undefined): Promise<void> | undefined {
    hasEndedItself = !!stream.writableEnded;
    if (!hasEndedItself) return action();
    fail(closedEarly(stream));
    return undefined;
  }
  return {
    write: (item) => ifOpen(() => (stream.write(item as never, onWritten) ? undefined : event())),
    async end() {
      await ifOpen(() => {
        const finished = event();
        stream.end();
        return finished;
      });
      // A file is synced and closed after it has finished, and either may fail.
      await ownClosing(stream);
    },
    async abort() {
      if (!hasEndedItself) await destroy(stream);
    },
  };
}

function webWriter(stream: WebWritable, fail: (cause: unknown) => void): Writer {
  const writer = stream.getWriter();
  writer.closed.catch(fail);
  return {
    write: (item) => writer.write(item as never),
    end: () => writer.close(),
    // Not awaited: `abort` waits for the pending write, and that write may be what has stalled.
    abort: (reason) => Promise.resolve(void writer.abort(reason).catch(fail)),
  };
}
