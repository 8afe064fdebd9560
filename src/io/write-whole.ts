import { randomUUID } from 'node:crypto';
import type { Cancellation } from '../common/timing/cancellation.js';
import { followsAbort, untilFailure } from '../core/extension.js';
import { Position } from '../stream/blame.js';
import { defineTerminal } from '../stream/define.js';
import { Block } from './blocks.js';
import { type ByteStep, chunksOf } from './bytes.js';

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

/** What a draft may ask of the sink that writes it. */
export interface Sink {
  /** Aborts when the file is given up, for whatever reason. */
  readonly cancellation: Cancellation;
  /** Aborts when nobody waits for that any more. */
  readonly caller: Cancellation;
  /** Hears of a failure as it comes, which may be between two calls. */
  fail(cause: unknown): void;
}

/** Not made from the real name, which may be as long as a name can be. */
export function temporaryName(): string {
  return `.${randomUUID()}.tmp`;
}

/**
 * A sink that writes a file whole or not at all, and gives its size.
 *
 * It starts on its source at once, as that may not wait. One that `readsWhenReady` leaves its source
 * untouched if the draft cannot begin.
 */
export function writeWhole(
  name: string,
  begin: (sink: Sink) => Promise<Draft>,
  readsWhenReady = false,
): ByteStep<Promise<number>> {
  return defineTerminal(name, async (upstream, outer) => {
    const position = new Position(name);
    const block = new Block();
    let size = 0;
    await untilFailure(outer, async (scope, fail) => {
      const { cancellation } = scope;
      const refuse = (cause: unknown): undefined => {
        if (!followsAbort(scope, cause)) fail(position.blame(cause));
      };
      const ready = begin({ cancellation, caller: outer.cancellation, fail: refuse }).catch(refuse);
      const flush = async (): Promise<void> => {
        const bytes = block.take();
        size += bytes.length;
        await (await ready)?.write(bytes).catch(refuse);
      };
      if (readsWhenReady) await ready;
      await chunksOf(upstream, position)
        .feed((chunk) => (block.add(chunk) ? flush() : undefined), scope)
        .catch(fail);
      const draft = await ready;
      if (!cancellation.aborted) await flush();
      if (!cancellation.aborted) await draft?.finish().catch(refuse);
      if (!cancellation.aborted && (await draft?.publish().then(() => true, refuse))) return;
      await draft?.discard().catch(refuse);
    });
    return size;
  });
}
