// Writes to a stream that is not ours to end. However that goes, it is left open and as it was found.
import { closedEarly, type NodeWritable, type WebWritable, type Writer } from './writable.js';

interface Borrowed extends NodeWritable {
  write(item: never, onWritten?: (error?: unknown) => void): boolean;
  readonly off?: NodeWritable['on'];
}

export function borrow(target: NodeWritable | WebWritable, fail: (cause: unknown) => void): Writer {
  return 'getWriter' in target ? borrowWeb(target) : borrowNode(target, fail);
}

function borrowNode(stream: Borrowed, fail: (cause: unknown) => void): Writer {
  let unwritten = 0;
  let hasFailed = false;
  let isLeft = false;
  let wake: (() => void) | undefined;
  const written = (): Promise<void> | undefined =>
    unwritten > 0 ? new Promise((resolve) => (wake = resolve)) : undefined;
  const onClose = (): void => fail(closedEarly(stream));
  const leave = (): Promise<void> => {
    isLeft = true;
    stream.off?.('close', onClose);
    // The error of a write is emitted after its callback, and must find a listener.
    if (unwritten === 0 && !hasFailed) stream.off?.('error', fail);
    return Promise.resolve();
  };
  const onWritten = (error?: unknown): void => {
    hasFailed ||= !!error;
    if (error) fail(error);
    if (--unwritten > 0) return;
    wake?.();
    if (isLeft) void leave();
  };
  stream.on('error', fail);
  stream.on('close', onClose);
  if (stream.destroyed || stream.writableEnded) onClose();
  return {
    write(item) {
      unwritten++;
      return stream.write(item as never, onWritten) ? undefined : written();
    },
    end: () => Promise.resolve(written()).then(leave),
    abort: leave,
  };
}

function borrowWeb(stream: WebWritable): Writer {
  const writer = stream.getWriter();
  const leave = (): Promise<void> => Promise.resolve(writer.releaseLock?.());
  return { write: (item) => writer.write(item as never), end: leave, abort: leave };
}
