import { checkOptions, type Rules } from '../common/check.js';
import { Position } from '../stream/blame.js';
import { defineTerminal } from '../stream/define.js';
import type { StreamScope } from '../core/extension.js';
import type { Stream } from '../stream/stream.js';
import { Block } from './blocks.js';
import { aLimit, buffersOf, type ByteStep, MEBIBYTE } from './bytes.js';
import { anEncoding, Decoder } from './decoder.js';

const MAX_BYTES = 256 * MEBIBYTE;

/** How much may be collected. */
interface ToBufferOptions {
  /** Default: 256 MiB. */
  readonly maxBytes?: number | undefined;
}

/** How to read text. */
interface ToTextOptions extends ToBufferOptions {
  /** What the text is in, unless a byte-order mark says otherwise. Default: UTF-8. */
  readonly encoding?: string | undefined;
}

const TEXT_RULES: Rules<ToTextOptions> = { maxBytes: aLimit, encoding: anEncoding };

/** Collects the bytes. */
export function toBuffer(options: ToBufferOptions = {}): ByteStep<Promise<Buffer>> {
  checkOptions<ToBufferOptions>('toBuffer()', options, { maxBytes: aLimit });
  const { maxBytes = MAX_BYTES } = options;
  return defineTerminal('toBuffer', (upstream, scope) =>
    collect(upstream, scope, new Position('toBuffer'), maxBytes),
  );
}

/** Collects the bytes as text, without a byte-order mark. */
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
      throw position.blame(new RangeError(`there is more than the "maxBytes" of ${maxBytes}`));
    if (block.add(bytes)) blocks.push(block.take());
    return undefined;
  }, scope);
  return position.attempt(() => Buffer.concat([...blocks, block.take()], size));
}
