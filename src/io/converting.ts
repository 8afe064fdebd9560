import { Position } from '../stream/blame.js';
import { defineStage } from '../stream/define.js';
import { drainSync } from '../stream/drain.js';
import type { buffersOf, ByteStep } from './bytes.js';

/** The state of one run of a synchronous stage. `end` is called only if the input was whole. */
export interface Converter<Out> {
  write(bytes: Buffer): Iterator<Out>;
  end(): Iterator<Out>;
}

export function converting<Out>(
  name: string,
  read: typeof buffersOf,
  create: (position: Position) => Converter<Out>,
): ByteStep<AsyncIterable<Out>> {
  return defineStage(name, (upstream) => async (push, scope) => {
    const position = new Position(name);
    const blame = (cause: unknown): unknown => position.blame(cause);
    const converter = create(position);
    await read(upstream, position).feed(
      (bytes) => drainSync(converter.write(bytes), push, scope, blame),
      scope,
    );
    if (!scope.cancellation.aborted) await drainSync(converter.end(), push, scope, blame);
  });
}
