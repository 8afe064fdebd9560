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

/** Whether the stream is the sink's to end. */
interface WriteToOptions {
  /** False leaves it open, also after a failure. Default: true, but for `process.stdout` and `stderr`. */
  readonly end?: boolean | undefined;
}

/** Writes to a Node or web writable stream and ends it. On a failure it is destroyed instead. */
export function writeTo(writable: NodeWritable | WebWritable): ByteStep<Promise<void>>;
/** The same, with a say in whether it is ended. */
export function writeTo(
  writable: NodeWritable | WebWritable,
  // eslint-disable-next-line @typescript-eslint/unified-signatures -- apart, so that `streams.map(writeTo)` compiles
  options: WriteToOptions | undefined,
): ByteStep<Promise<void>>;
export function writeTo(
  writable: NodeWritable | WebWritable,
  options: WriteToOptions = {},
): ByteStep<Promise<void>> {
  if (!isWritable(writable))
    throw badValue('The argument of writeTo()', 'a Node or web writable stream', writable);
  // `streams.map(writeTo)` gives an index.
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
