// Some sources emit data or errors without waiting to be read. We start listening to ("take up")
// such a source as soon as we receive it, before anything is awaited.
import { isFunction } from '../common/check.js';
import { isNodeStream, type NodeReadable, type NodeStream } from './platform.js';
import { isReadline, readlineReader } from './readline.js';

/** The first error of each stream that has been taken up, if it has had one. */
const failures = new WeakMap<object, { thrown: unknown } | undefined>();

/**
 * The iterators of event emitters, created early because they miss earlier events. Each is read
 * once.
 */
export const listening = new WeakMap<object, AsyncIterator<unknown> | undefined>();

export function takeUp(source: unknown): void {
  if (isNodeStream(source)) {
    if (failures.has(source)) return;
    holdError(source);
    // When a child process exits, Node throws away the output that nobody is waiting for.
    const flows = (source as NodeReadable).readableFlowing === true || 'connecting' in source;
    if (flows) source.on('readable', () => undefined);
  } else if (isEmitter(source) && !listening.has(source)) {
    listening.set(
      source,
      isReadline(source) ? readlineReader(source) : source[Symbol.asyncIterator](),
    );
  }
}

/**
 * Stores a stream's error until the stream is read. Without a listener, the error would crash the
 * process.
 */
export function holdError(stream: NodeStream): void {
  if (failures.has(stream)) return;
  failures.set(stream, undefined);
  stream.on('error', (thrown) => noteFailure(stream, thrown));
}

export function noteFailure(stream: object, thrown: unknown): void {
  failures.set(stream, failures.get(stream) ?? { thrown });
}

/** A stream's first error. Some streams emit an error and then end as if they were complete. */
export function failureOf(stream: NodeStream): { thrown: unknown } | undefined {
  return failures.get(stream) ?? (stream.errored ? { thrown: stream.errored } : undefined);
}

function isEmitter(value: unknown): value is AsyncIterable<unknown> {
  return Symbol.asyncIterator in Object(value) && isFunction((value as { on?: unknown }).on);
}
