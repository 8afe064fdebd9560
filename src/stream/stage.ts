import { type Callable, refuseOptions } from '../common/check.js';
import { stepName } from '../common/errors/describe.js';
import { Position } from './blame.js';
import { checkFunction, nameFor } from './callback.js';
import { defineStage, type Stage } from './define.js';
import { throughGenerator, throughSyncGenerator } from './generator.js';
import { isPlatformStream } from './platform.js';
import { discard, type Feed, type Push, type Stream } from './stream.js';
import { throughTransformer, type Transformer } from './transformer.js';
import { isWritable } from './writable.js';

/**
 * Makes a stage from a generator function, or from a function that creates a Node Duplex or a web
 * TransformStream. In a generator, the code before the loop is set-up, and a `finally` is clean-up.
 *
 * @param make - A generator function that receives the items, or a factory that is called for each
 *   reading. A synchronous generator works only directly on a synchronous source.
 * @returns A stage that emits what the generator yields or the stream outputs.
 * @throws IterationError when the stream is read, if the generator or the stream fails.
 * @throws PipeUsageError if `make` is not a function, or returns neither a generator nor a stream.
 * @example
 * const twice = stage(async function* (rows: AsyncIterable<string>) {
 *   for await (const row of rows) yield* [row, row];
 * });
 *
 * await pipeline([twice, toArray()]).run(['tea']); // → ['tea', 'tea']
 */
export function stage<In, Out>(
  make:
    | ((items: AsyncIterable<In>) => AsyncIterable<Out>)
    | ((items: Iterable<In>) => Generator<Out>)
    | (() => Transformer<Out>),
): Stage<In, Out> {
  refuseOptions('stage()', arguments, 1);
  checkFunction('stage', make);
  const name = nameFor('stage', stepName(make));
  const tag = Reflect.get(make, Symbol.toStringTag) as string;
  let through = GENERATORS[tag];

  /**
   * Calls an ordinary function without arguments, as a factory expects. The result shows whether it
   * is a factory or a wrapped generator.
   */
  function learn(fn: Callable, upstream: Stream<unknown>): Feed<unknown> {
    let made: unknown;
    try {
      made = fn();
      through = isPlatformStream(made) || isWritable(made) ? undefined : generatorLike(made);
    } catch (thrown) {
      // A throw settles nothing for later readings, because a factory may have failed only this
      // once.
      if (fn.length > 0) return throughGenerator(name, fn, upstream);
      return async (_push, scope) => {
        await discard(upstream, scope);
        throw new Position(name).blame(thrown);
      };
    }
    return through ? through(name, fn, upstream) : throughTransformer(name, () => made, upstream);
  }

  return defineStage(name, (upstream, host) => {
    const fn = (make as Callable).bind(host);
    if (through) return through(name, fn, upstream) as Feed<Out>;
    return (push, scope) =>
      scope.cancellation.aborted
        ? discard(upstream, scope)
        : (through?.(name, fn, upstream) ?? learn(fn, upstream))(push as Push<unknown>, scope);
  });
}

type Through = typeof throughGenerator;

const GENERATORS: Partial<Record<string, Through>> = {
  AsyncGeneratorFunction: throughGenerator,
  GeneratorFunction: throughSyncGenerator,
};

function generatorLike(made: unknown): Through | undefined {
  if (Symbol.asyncIterator in Object(made)) return throughGenerator;
  return Symbol.iterator in Object(made) && 'next' in Object(made)
    ? throughSyncGenerator
    : undefined;
}
