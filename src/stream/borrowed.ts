// Writes to a stream that we must not end. The stream stays open and unchanged, even after a
// failure.
import { holdError } from './take-up.js';
import { closedEarly, type NodeWritable, type WebWritable, type Writer } from './writable.js';

type Fail = (cause: unknown) => void;

interface Borrowed extends NodeWritable {
  readonly off?: NodeWritable['on'];
}

export function borrow(target: NodeWritable | WebWritable, fail: Fail): Writer {
  return 'getWriter' in target ? borrowWeb(target) : borrowNode(target, fail);
}

/** All borrowers of a stream share one pair of listeners, because Node warns about more than ten. */
const borrowers = new WeakMap<Borrowed, Set<Fail>>();

function onError(this: Borrowed, cause: unknown): void {
  for (const fail of borrowers.get(this) ?? []) fail(cause);
}

function onClose(this: Borrowed): void {
  onError.call(this, closedEarly(this));
}

function borrowNode(stream: Borrowed, fail: Fail): Writer {
  const all = borrowers.get(stream) ?? new Set();
  let unwritten = 0;
  let isLeft = false;
  let wake: (() => void) | undefined;
  const written = (): Promise<void> | undefined =>
    unwritten > 0 ? new Promise((resolve) => (wake = resolve)) : undefined;
  const leave = (): Promise<void> => {
    isLeft = true;
    if (unwritten === 0 && all.delete(fail) && all.size === 0) {
      stream.off?.('close', onClose);
      stream.off?.('error', onError);
    }
    return Promise.resolve();
  };
  const onWritten = (error?: unknown): void => {
    // Node emits a write's error after this callback, so a listener must still be in place then.
    if (error) holdError(stream);
    if (error) fail(error);
    if (--unwritten > 0) return;
    wake?.();
    if (isLeft) void leave();
  };
  if (all.size === 0) {
    stream.on('error', onError);
    stream.on('close', onClose);
  }
  borrowers.set(stream, all.add(fail));
  if (stream.destroyed || stream.writableEnded) fail(closedEarly(stream));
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
