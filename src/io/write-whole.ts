import { randomUUID } from 'node:crypto';
import type { Cancellation } from '../common/timing/cancellation.js';
import { followsAbort, untilFailure } from '../core/extension.js';
import { Position } from '../stream/blame.js';
import { defineTerminal } from '../stream/define.js';
import { Block } from './blocks.js';
import { type ByteStep, chunksOf } from './bytes.js';
import { unconfirmed, unlessOwnFile } from './unconfirmed.js';

/** A file that is being written under a temporary name. */
export interface Draft {
  /** Appends bytes. Resolves when the draft is ready for more. */
  write(bytes: Buffer): Promise<void>;
  /** Makes what was written durable, and closes the file. */
  finish(): Promise<void>;
  /** Gives the file its real name. */
  publish(): Promise<void>;
  /** Removes the file, at any point before it is published. */
  discard(): Promise<void>;
}

/** What a draft can use of the sink that writes it. */
export interface Sink {
  /** Aborts when the file is abandoned, for any reason. */
  readonly cancellation: Cancellation;
  /** Aborts when the caller has aborted, and so no longer waits for the clean-up. */
  readonly caller: Cancellation;
  /** Reports a failure, even between two calls. `isUnanswered` means that the request may have been carried out. */
  fail(cause: unknown, isUnanswered: boolean): void;
}

/** A temporary name does not include the real name, which may already have the maximum length. */
export function temporaryName(): string {
  return `.${randomUUID()}.tmp`;
}

/** Where a file is written. */
interface Target {
  readonly begin: (sink: Sink) => Promise<Draft>;
  /** Identifies the file across attempts. Needed only if an existing file can be in the way. */
  readonly id?: string;
  /** True leaves the source untouched if the draft cannot begin. Otherwise reading starts at once. */
  readonly readsWhenReady?: boolean;
  /** Called last, however the writing has ended. */
  readonly release?: (caller: Cancellation) => Promise<void>;
}

/** A sink that writes a file completely or not at all, and returns its size. */
export function writeWhole(name: string, target: Target): ByteStep<Promise<number>> {
  const { begin, id, readsWhenReady, release } = target;
  return defineTerminal(name, async (upstream, outer) => {
    const caller = outer.cancellation;
    const position = new Position(name);
    const block = new Block();
    let size = 0;
    let isPublishing = false;
    await untilFailure(outer, async (scope, fail) => {
      const { cancellation } = scope;
      const refuse = (cause: unknown, isUnanswered = false): undefined => {
        if (followsAbort(scope, cause)) return;
        fail(position.blame(cancellation.aborted ? cause : unlessOwnFile(id, cause)));
        if (id && isPublishing && isUnanswered) unconfirmed.set(id, cause);
      };
      const ready = begin({ cancellation, caller, fail: refuse }).catch(refuse);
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
      isPublishing = !cancellation.aborted;
      if (isPublishing && id) caller.onAbort(() => unconfirmed.set(id, caller.reason));
      if (!isPublishing || !(await draft?.publish().then(() => true, refuse)))
        await draft?.discard().catch(refuse);
      else if (!caller.aborted) unconfirmed.delete(id);
    }).finally(() => release?.(caller));
    return size;
  });
}
