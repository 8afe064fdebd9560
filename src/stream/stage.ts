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
 * A stage from a generator function, whose code before and after its loop is its set-up
 * and clean-up, or from a function that makes a new Node Duplex or web TransformStream.
 *
 * @example
 * stage(async function* pairs(rows) { for await (const row of rows) yield [row, row]; })
 * stage(() => parse({ columns: true }))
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

  /** Any other function shows what it is by what it gives without arguments, as a factory gets none. */
  function learn(fn: Callable, upstream: Stream<unknown>): Feed<unknown> {
    let made: unknown;
    try {
      made = fn();
      through = isPlatformStream(made) || isWritable(made) ? undefined : generatorLike(made);
    } catch (thrown) {
      // Nothing is learnt from a throw, as a factory may have failed only this once.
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
