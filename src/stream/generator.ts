// Stages made of generator functions.
import type { Callable } from '../common/check.js';
import { lastResort } from '../common/errors/last-resort.js';
import { PipeUsageError } from '../index.js';
import { Position } from './blame.js';
import { feedOf } from './from.js';
import type { Feed, Items, Stream } from './stream.js';

export function throughSyncGenerator(
  name: string,
  generate: Callable,
  { iterable }: Stream<unknown>,
): Feed<unknown> {
  if (!iterable) {
    throw new PipeUsageError(
      `The stage ${name} must wait for its items, so it must be an "async function*".`,
    );
  }
  return async (push, demand) => {
    const position = new Position(name);
    const input = (function* () {
      for (const item of iterable) {
        position.at(item);
        yield item;
      }
    })();
    try {
      await outputOf(generate, input, position)(push, demand);
    } finally {
      input.return();
    }
  };
}

export function throughGenerator(
  name: string,
  generate: Callable,
  upstream: Stream<unknown>,
): Feed<unknown> {
  return async (push, demand) => {
    const position = new Position(name);
    const puller = upstream[Symbol.asyncIterator]();
    const input: AsyncIterableIterator<unknown> = {
      [Symbol.asyncIterator]: () => input,
      return: () => puller.return(),
      async next() {
        const next = await puller.next();
        // Cut short, the input must not look complete to the generator.
        demand.throwIfOver();
        if (!next.done) position.at(next.value);
        return next;
      },
    };
    // The generator may be waiting for its input, may never have started, or may leave it open.
    let closing: Promise<unknown> | undefined;
    const close = (): Promise<unknown> => (closing ??= puller.return());
    const stopListening = demand.onEnd(() => void close().catch(() => undefined));
    try {
      await outputOf(generate, input, position)(push, demand);
    } catch (thrown) {
      await close().catch(lastResort);
      throw thrown;
    } finally {
      stopListening();
    }
    await close();
  };
}

function outputOf(generate: Callable, input: unknown, position: Position): Feed<unknown> {
  const output = position.attempt(() => generate(input)) as Items<unknown>;
  return feedOf(output, (cause) => position.blame(cause), `What ${position.method} gives stage()`);
}
