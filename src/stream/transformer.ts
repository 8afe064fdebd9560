import { badValue } from '../common/errors/usage-error.js';
import { suppressThrown, untilFailure } from '../core/extension.js';
import { originalError } from '../index.js';
import { Position } from './blame.js';
import { feedOf } from './from.js';
import { followsClosing, isPlatformStream } from './platform.js';
import { discard, type Feed, type Items, type Stream } from './stream.js';
import { isWritable, type NodeWritable, type WebWritable, writeAll } from './writable.js';

/** A Node Duplex, or a web TransformStream. */
export type Transformer<Out> =
  | (NodeWritable & AsyncIterable<Out>)
  | { readonly writable: WebWritable; readonly readable: ReadableStream<Out> };

/**
 * Writes to a transformer and reads from it concurrently. If either side fails, the other side is
 * stopped.
 */
export function throughTransformer(
  name: string,
  make: () => unknown,
  upstream: Stream<unknown>,
): Feed<unknown> {
  return (push, outer) =>
    untilFailure(outer, async (scope, fail) => {
      const position = new Position(name);
      let sides;
      try {
        if (!scope.cancellation.aborted) sides = sidesOf(make(), name);
      } catch (cause) {
        fail(position.blame(cause));
      }
      if (!sides) return discard(upstream, scope);

      // An error on the writing side also appears on the reading side, unless that side is already
      // closed. It must be reported only once.
      let refusal: unknown;
      let isShown = false;
      const { writable, readable } = sides;
      const refused = (thrown: unknown): void => {
        if (followsClosing(originalError(thrown))) return;
        refusal = thrown;
        queueMicrotask(() => void reading.then(() => isShown || suppressThrown(scope, thrown)));
      };
      const writing = writeAll(upstream, writable, scope, position, fail, refused);
      const blame = (cause: unknown): unknown => (
        (isShown = true),
        refusal ?? position.blame(cause)
      );
      const output = feedOf(readable, blame)(push, scope);
      const reading = output.then(() => (isShown ||= !scope.cancellation.aborted), fail);
      await reading;
      // The transformer may have ended its output early, like a parser that was told to stop at a
      // line.
      scope.cancellation.abort();
      await writing;
    });
}

function sidesOf(
  made: unknown,
  name: string,
): { writable: NodeWritable | WebWritable; readable: Items<unknown> } {
  const isDuplex = isWritable(made);
  const { writable, readable } = isDuplex
    ? { writable: made, readable: made }
    : (Object(made) as Record<string, unknown>);
  if (isWritable(writable) && isPlatformStream(readable)) return { writable, readable };
  throw badValue(
    `The result of ${name} in stage()`,
    'a Node Duplex, a web TransformStream or a generator',
    made,
  );
}
