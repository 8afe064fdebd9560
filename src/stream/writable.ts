// Writes a stream into one of Node's or the web's writable streams, known by their shapes.
import { isFunction } from '../common/check.js';
import { until } from '../common/timing/until.js';
import { followsAbort, streamScope, type StreamScope } from '../core/extension.js';
import type { Position } from './blame.js';
import { destroy, followsClosing, isNodeStream, type NodeStream, ownClosing } from './platform.js';
import type { Push, Stream } from './stream.js';

export interface NodeWritable extends NodeStream {
  readonly writableEnded?: boolean;
  write(item: never, onWritten?: (error?: unknown) => void): boolean;
  end(): unknown;
}

export interface WebWritable {
  getWriter(): {
    readonly closed: Promise<unknown>;
    write(item: never): Promise<void>;
    close(): Promise<void>;
    abort(reason?: unknown): Promise<void>;
    releaseLock?(): void;
  };
}

export interface Writer {
  /** Gives a promise when no more should be written for now. */
  write(item: unknown): PromiseLike<unknown> | undefined;
  end(): PromiseLike<unknown>;
  abort(reason: unknown): Promise<void>;
}

export function isWritable(value: unknown): value is NodeWritable | WebWritable {
  const { getWriter, write } = Object(value) as Record<string, unknown>;
  return isFunction(getWriter) || (isFunction(write) && isNodeStream(value));
}

/**
 * Writes every item and ends the target. Short of that it aborts the target, which then cannot
 * pass for whole. Before that, `refused` hears of the target's own failure or `failed` of one
 * upstream, which must abort `outer`.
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
  // Once it is destroyed, a stream tells only this callback that the write in flight has failed.
  const onWritten = (error: unknown): unknown => error && fail(error);
  let isFinished = false;
  stream.on('error', fail);
  stream.on('drain', () => wake?.());
  stream.on('finish', () => ((isFinished = true), wake?.()));
  stream.on('close', () => isFinished || fail(closedEarly(stream)));
  if (stream.destroyed) fail(closedEarly(stream));

  // One that has ended itself is left alone: as a transformer, it may still have output to give.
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
    // Not awaited: it waits for a write in progress, which may be what has stalled.
    abort: (reason) => Promise.resolve(void writer.abort(reason).catch(fail)),
  };
}
