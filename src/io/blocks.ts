// Each call to zlib, a cipher or the disk has a fixed cost, so small chunks such as lines are
// gathered into blocks.
import { untilFailure } from '../core/extension.js';
import type { Position } from '../stream/blame.js';
import { type Pending, type Push, Stream } from '../stream/stream.js';
import { BLOCK_SIZE, chunksOf } from './bytes.js';

export class Block {
  /** The size in bytes, where each UTF-16 unit of text counts as one byte. */
  size = 0;
  #pieces: Buffer[] = [];
  #text = '';

  /** Adds a chunk, and returns whether the block is full. */
  add(chunk: Buffer | string): boolean {
    if (typeof chunk === 'string') {
      this.#text += chunk;
    } else {
      this.#encodeText();
      this.#pieces.push(chunk);
    }
    // Half a block is enough, so that the 64 KiB chunks of Node's own streams pass without a copy.
    return (this.size += chunk.length) >= BLOCK_SIZE / 2;
  }

  take(): Buffer {
    this.#encodeText();
    const pieces = this.#pieces;
    this.#pieces = [];
    this.size = 0;
    return pieces.length === 1 ? (pieces[0] as Buffer) : Buffer.concat(pieces);
  }

  #encodeText(): void {
    if (this.#text) this.#pieces.push(Buffer.from(this.#text));
    this.#text = '';
  }
}

/** Emits a block when it is full or when the source goes idle, so no data is held back. */
export function blocksOf(upstream: Stream<unknown>, position: Position): Stream<Buffer> {
  return new Stream((push, outer) =>
    untilFailure(outer, async (scope, fail) => {
      const block = new Block();
      let timer: NodeJS.Immediate | undefined;
      let pushingEarly: Pending;

      async function pushRest(): Promise<void> {
        if (block.size > 0 && !scope.cancellation.aborted) await push(block.take());
      }
      function onIdle(): void {
        timer = undefined;
        pushingEarly = pushRest()
          .catch(fail)
          .then(() => void (pushingEarly = undefined));
      }
      const add: Push<Buffer | string> = (chunk) => {
        if (pushingEarly)
          return pushingEarly.then(() => (scope.cancellation.aborted ? undefined : add(chunk)));
        if (block.add(chunk)) return push(block.take());
        timer ??= setImmediate(onIdle);
        return undefined;
      };

      await chunksOf(upstream, position).feed(add, scope).catch(fail);
      clearImmediate(timer);
      await pushingEarly;
      await pushRest();
    }),
  );
}
