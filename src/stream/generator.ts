// Stages made of generator functions.
import type { Callable } from '../common/check.js';
import { promised } from '../common/timing/task.js';
import { untilFailure } from '../core/extension.js';
import { PipeUsageError } from '../index.js';
import { Position } from './blame.js';
import { feedOf } from './from.js';
import { DONE, type Feed, type Items, Puller, type Stream } from './stream.js';

const done = (): typeof DONE => DONE;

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
  return async (push, scope) => {
    const position = new Position(name);
    const input = (function* () {
      for (const item of iterable) {
        position.at(item);
        yield item;
      }
    })();
    try {
      await outputOf(generate, input, position)(push, scope);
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
  return (push, outer) =>
    untilFailure(outer, async (scope, fail) => {
      const position = new Position(name);
      const puller = new Puller(upstream.feed, scope);
      let closing: Promise<unknown> | undefined;
      // An error from closing is thrown at the end, because a `for await` that exits by a throw
      // would swallow it here.
      const close = (): Promise<typeof DONE> => (closing ??= puller.return()).then(done, done);
      const input: AsyncIterableIterator<unknown> = {
        [Symbol.asyncIterator]: () => input,
        return: close,
        async next() {
          const next = await puller.next();
          // After an abort, the input must not look complete to the generator.
          scope.cancellation.throwIfAborted();
          if (!next.done) position.at(next.value);
          return next;
        },
      };
      // We close the input ourselves: the generator may be waiting for it, may never have started,
      // or may leave it open.
      scope.cancellation.onAbort(() => void close());
      await promised(() => outputOf(generate, input, position)(push, scope)).catch(fail);
      scope.cancellation.abort();
      await closing;
    });
}

function outputOf(generate: Callable, input: unknown, position: Position): Feed<unknown> {
  const output = position.attempt(() => generate(input)) as Items<unknown>;
  return feedOf(
    output,
    (cause) => position.blame(cause),
    `The result of ${position.method} in stage()`,
  );
}
