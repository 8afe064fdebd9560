import { randomUUID } from 'node:crypto';
import { lastResort } from '../common/errors/last-resort.js';
import { Position } from '../stream/blame.js';
import { defineTerminal, type Terminal } from '../stream/define.js';
import type { Demand } from '../stream/demand.js';
import type { Stream } from '../stream/stream.js';
import { Block } from './blocks.js';
import { type Chunk, chunksOf } from './bytes.js';

/** A file that is being written under a temporary name. */
export interface Draft {
  /** Appends bytes, and settles when it can take more. */
  write(bytes: Buffer): Promise<void>;
  /** Makes what was written durable, and closes the file. */
  finish(): Promise<void>;
  /** Gives the file its real name. */
  publish(): Promise<void>;
  /** Removes the file, at any point before it is published. */
  discard(): Promise<void>;
}

/** Not made from the real name, which may be as long as a name can be. */
export function temporaryName(): string {
  return `.${randomUUID()}.tmp`;
}

/**
 * A sink that writes a file whole or not at all, and gives its size. A draft that fails between
 * two calls says so by ending the demand with its error.
 *
 * It starts on its source at once, as that may not wait. One that `readsWhenReady` leaves its source
 * untouched if the draft cannot begin.
 */
export function writeWhole(
  name: string,
  begin: (demand: Demand) => Promise<Draft>,
  readsWhenReady = false,
): Terminal<Chunk, number> {
  return defineTerminal(name, async (upstream, demand) => {
    const position = new Position(name);
    const beginning = begin(demand);
    const ready = beginning.catch((cause: unknown) => demand.end(cause));
    try {
      if (readsWhenReady) await ready;
      const size = await copy(chunksOf(upstream, position), beginning, demand);
      const draft = await beginning;
      await draft.finish();
      demand.throwIfOver();
      await draft.publish();
      return size;
    } catch (cause) {
      await (await ready)?.discard().catch(lastResort);
      throw position.blame(cause);
    }
  });
}

async function copy(
  upstream: Stream<Buffer | string>,
  beginning: Promise<Draft>,
  demand: Demand,
): Promise<number> {
  const block = new Block();
  let size = 0;
  const flush = async (): Promise<void> => {
    const bytes = block.take();
    size += bytes.length;
    await (await beginning).write(bytes);
  };
  await upstream.feed((chunk) => (block.add(chunk) ? flush() : undefined), demand);
  demand.throwIfOver();
  await flush();
  return size;
}
