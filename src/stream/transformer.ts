import { badValue } from '../common/errors/usage-error.js';
import { Position } from './blame.js';
import { feedOf } from './from.js';
import { isPlatformStream } from './platform.js';
import { discard, type Feed, type Items, type Stream } from './stream.js';
import { isWritable, type NodeWritable, type WebWritable, writeAll } from './writable.js';

/** A Node Duplex, or a web TransformStream. */
export type Transformer<Out> =
  | (NodeWritable & AsyncIterable<Out>)
  | { readonly writable: WebWritable; readonly readable: ReadableStream<Out> };

/** Writes to a transformer and reads from it side by side. Whichever fails first ends the other. */
export function throughTransformer(
  name: string,
  make: () => unknown,
  upstream: Stream<unknown>,
): Feed<unknown> {
  return (push, demand) =>
    demand.within(async (inner) => {
      const position = new Position(name);
      let sides;
      try {
        if (!inner.isOver) sides = sidesOf(make(), name);
      } catch (cause) {
        throw position.blame(cause);
      } finally {
        if (!sides) await discard(upstream);
      }
      if (!sides) return;

      // A refusal shows on the reading side too, unless it only followed from that side's closing.
      let refusal: unknown;
      const { writable, readable } = sides;
      await inner.endOnFailure(async (failed) => {
        const writing = inner.within((input) =>
          writeAll(upstream, writable, input, position, {
            failed,
            refused(thrown) {
              refusal = thrown;
              input.end();
            },
          }),
        );
        await feedOf(readable, (cause) => refusal ?? position.blame(cause))(push, inner).catch(
          failed,
        );
        // It may have ended its output early, as a parser does that was told to stop at a line.
        inner.end();
        await writing;
      });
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
    `What ${name} gives stage()`,
    'a Node Duplex, a web TransformStream or a generator',
    made,
  );
}
