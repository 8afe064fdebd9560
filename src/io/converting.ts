import { Position } from '../stream/blame.js';
import { defineStage } from '../stream/define.js';
import { drainSync } from '../stream/drain.js';
import type { Feed, Stream } from '../stream/stream.js';
import type { buffersOf, ByteStep } from './bytes.js';

/**
 * The state of a synchronous stage during one reading. `end` is called only if the input was
 * complete.
 */
export interface Converter<Out> {
  write(bytes: Buffer): Iterator<Out>;
  end(): Iterator<Out>;
}

/** Sends a stream of bytes through a converter, whose errors are attributed to `position`. */
export function convert<Out>(
  input: Stream<Buffer>,
  converter: Converter<Out>,
  position: Position,
): Feed<Out> {
  const blame = (cause: unknown): unknown => position.blame(cause);
  return async (push, scope) => {
    await input.feed((bytes) => drainSync(converter.write(bytes), push, scope, blame), scope);
    if (!scope.cancellation.aborted) await drainSync(converter.end(), push, scope, blame);
  };
}

/** Defines a stage that makes a new converter for each reading. */
export function converting<Out>(
  name: string,
  read: typeof buffersOf,
  create: (position: Position) => Converter<Out>,
): ByteStep<AsyncIterable<Out>> {
  return defineStage(name, (upstream) => (push, scope) => {
    const position = new Position(name);
    return convert(read(upstream, position), create(position), position)(push, scope);
  });
}
