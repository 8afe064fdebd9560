import { aBoolean, checkOptions } from '../common/check.js';
import { badValue } from '../common/errors/usage-error.js';
import { untilFailure } from '../core/extension.js';
import { Position } from '../stream/blame.js';
import { borrow } from '../stream/borrowed.js';
import { defineTerminal } from '../stream/define.js';
import { isNodeStream } from '../stream/platform.js';
import { mapped } from '../stream/stream.js';
import { holdError } from '../stream/take-up.js';
import { isWritable, type NodeWritable, type WebWritable, writeAll } from '../stream/writable.js';
import { bufferOf, type ByteStep, isBinary, wholeCharacters } from './bytes.js';

/** The options of `writeTo`. */
interface WriteToOptions {
  /**
   * Whether to end the stream. If false, it stays open even after a failure. Default: true, except
   * for `process.stdout` and `process.stderr`.
   */
  readonly end?: boolean | undefined;
}

/**
 * Writes bytes to a Node or web writable stream, and then ends that stream. After a failure the
 * stream is destroyed instead.
 *
 * @param writable - The destination.
 * @returns A sink that resolves when the destination has finished.
 * @throws IterationError when the stream is read, if the destination fails or closes early.
 * @throws PipeUsageError if `writable` is not a writable stream.
 */
export function writeTo(writable: NodeWritable | WebWritable): ByteStep<Promise<void>>;
/**
 * Writes bytes to a Node or web writable stream, and optionally leaves that stream open.
 *
 * @param writable - The destination.
 * @param options - Whether to end the destination.
 * @returns A sink that resolves when all the bytes are written.
 * @throws IterationError when the stream is read, if the destination fails or closes early.
 * @throws PipeUsageError if `writable` or an option is invalid.
 */
export function writeTo(
  writable: NodeWritable | WebWritable,
  // eslint-disable-next-line @typescript-eslint/unified-signatures -- separate, so that `streams.map(writeTo)` compiles
  options: WriteToOptions | undefined,
): ByteStep<Promise<void>>;
export function writeTo(
  writable: NodeWritable | WebWritable,
  options: WriteToOptions = {},
): ByteStep<Promise<void>> {
  if (!isWritable(writable))
    throw badValue('The argument of writeTo()', 'a Node or web writable stream', writable);
  // `streams.map(writeTo)` passes an index as the second argument.
  if (typeof options !== 'number')
    checkOptions<WriteToOptions>('writeTo()', options, { end: aBoolean });
  const { end = writable !== process.stdout && writable !== process.stderr } = options;
  if (end && isNodeStream(writable)) holdError(writable);
  const open = end ? undefined : borrow;
  return defineTerminal('writeTo', (upstream, outer) => {
    const chunks = mapped(wholeCharacters(upstream), writableChunk);
    return untilFailure(outer, (scope, fail) =>
      writeAll(chunks, writable, scope, new Position('writeTo'), fail, fail, open),
    );
  });
}

/** Converts only an ArrayBuffer, which no writable accepts. The target may want text as text. */
function writableChunk(chunk: unknown): unknown {
  return isBinary(chunk) && !ArrayBuffer.isView(chunk) ? bufferOf(chunk) : chunk;
}
