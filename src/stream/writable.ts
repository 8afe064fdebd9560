// Writes a stream into one of Node's or the web's writable streams, known by their shapes.
import { isFunction } from '../common/check.js';
import type { Position } from './blame.js';
import type { Demand } from './demand.js';
import { destroy, isNodeStream, type NodeStream, ownClosing } from './platform.js';
import type { Push, Stream } from './stream.js';

export interface NodeWritable extends NodeStream {
  readonly writableEnded?: boolean;
  write(item: never): boolean;
  end(): unknown;
}

export interface WebWritable {
  getWriter(): {
    readonly closed: Promise<unknown>;
    write(item: never): Promise<void>;
    close(): Promise<void>;
    abort(): Promise<void>;
    releaseLock?(): void;
  };
}

export interface Writer {
  /** Gives a promise when no more should be written for now. */
  write(item: unknown): PromiseLike<unknown> | undefined;
  end(): PromiseLike<unknown>;
  abort(): Promise<void>;
}

export function isWritable(value: unknown): value is NodeWritable | WebWritable {
  const { getWriter, write } = Object(value) as Record<string, unknown>;
  return isFunction(getWriter) || (isFunction(write) && isNodeStream(value));
}

/**
 * Writes every item and ends the target. Short of that it aborts the target, which then cannot
 * pass for whole. Before that, `refused` hears of the target's own failure or `failed` of one
 * upstream, and must end the demand.
 */
export async function writeAll(
  upstream: Stream<unknown>,
  target: NodeWritable | WebWritable,
  demand: Demand,
  position: Position,
  on: Record<'refused' | 'failed', (thrown: unknown) => void>,
  open = writerOf,
): Promise<void> {
  const refused = (cause: unknown): void => {
    if (!demand.isOver) on.refused(position.blame(cause));
  };
  const writer = open(target, refused);
  const write: Push<unknown> = (item) => {
    position.at(item);
    try {
      const room = writer.write(item);
      return room && demand.until(room).catch(refused);
    } catch (cause) {
      refused(cause);
      return undefined;
    }
  };
  await upstream.feed(write, demand).catch(on.failed);
  if (!demand.isOver) await demand.until(writer.end()).catch(refused);
  if (demand.isOver) await writer.abort();
}

function writerOf(target: NodeWritable | WebWritable, fail: (cause: unknown) => void): Writer {
  return 'getWriter' in target ? webWriter(target, fail) : nodeWriter(target, fail);
}

export function closedEarly(stream: NodeWritable): unknown {
  return stream.errored ?? new Error('the destination closed before the end');
}

function nodeWriter(stream: NodeWritable, fail: (cause: unknown) => void): Writer {
  let wake: (() => void) | undefined;
  const event = (): Promise<void> => new Promise((resolve) => (wake = resolve));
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
    write: (item) => ifOpen(() => (stream.write(item as never) ? undefined : event())),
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
    abort: () => Promise.resolve(void writer.abort().catch(fail)),
  };
}
