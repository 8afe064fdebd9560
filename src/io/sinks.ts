import { checkOptions, type Rules } from '../common/check.js';
import { Position } from '../stream/blame.js';
import { defineTerminal } from '../stream/define.js';
import type { StreamScope } from '../core/extension.js';
import type { Stream } from '../stream/stream.js';
import { Block } from './blocks.js';
import { aLimit, buffersOf, type ByteStep, MEBIBYTE } from './bytes.js';
import { anEncoding, Decoder } from './decoder.js';

const MAX_BYTES = 256 * MEBIBYTE;

/** The options of `toBuffer`. */
interface ToBufferOptions {
  /** The maximum number of bytes to collect. Default: 256 MiB. */
  readonly maxBytes?: number | undefined;
}

/** The options of `toText`. */
interface ToTextOptions extends ToBufferOptions {
  /**
   * The encoding of the text, such as `windows-1252`. A byte-order mark takes precedence. Default:
   * UTF-8.
   */
  readonly encoding?: string | undefined;
}

const TEXT_RULES: Rules<ToTextOptions> = { maxBytes: aLimit, encoding: anEncoding };

/**
 * Collects all the bytes into one Buffer.
 *
 * @param options - The size limit.
 * @returns A sink that resolves to the Buffer.
 * @throws IterationError when the stream is read, if the input is larger than `maxBytes`.
 * @throws PipeUsageError if an option is unknown or invalid.
 */
export function toBuffer(options: ToBufferOptions = {}): ByteStep<Promise<Buffer>> {
  checkOptions<ToBufferOptions>('toBuffer()', options, { maxBytes: aLimit });
  const { maxBytes = MAX_BYTES } = options;
  return defineTerminal('toBuffer', (upstream, scope) =>
    collect(upstream, scope, new Position('toBuffer'), maxBytes),
  );
}

/**
 * Collects all the bytes and decodes them as text.
 *
 * @param options - The encoding and the size limit.
 * @returns A sink that resolves to the text, without a byte-order mark.
 * @throws IterationError when the stream is read, if the input is larger than `maxBytes` or is not
 *   valid in the encoding.
 * @throws PipeUsageError if an option is unknown or invalid.
 */
export function toText(options: ToTextOptions = {}): ByteStep<Promise<string>> {
  checkOptions<ToTextOptions>('toText()', options, TEXT_RULES);
  const { maxBytes = MAX_BYTES, encoding } = options;
  return defineTerminal('toText', async (upstream, scope) => {
    const position = new Position('toText');
    const bytes = await collect(upstream, scope, position, maxBytes);
    const texts = new Decoder(encoding).decode(bytes, !scope.cancellation.aborted);
    return position.attempt(() => [...texts].join(''));
  });
}

async function collect(
  upstream: Stream<unknown>,
  scope: StreamScope,
  position: Position,
  maxBytes: number,
): Promise<Buffer> {
  const blocks: Buffer[] = [];
  const block = new Block();
  let size = 0;
  await buffersOf(upstream, position).feed((bytes) => {
    size += bytes.length;
    if (size > maxBytes)
      throw position.blame(
        new RangeError(`the input is larger than the "maxBytes" of ${maxBytes}`),
      );
    if (block.add(bytes)) blocks.push(block.take());
    return undefined;
  }, scope);
  return position.attempt(() => Buffer.concat([...blocks, block.take()], size));
}
