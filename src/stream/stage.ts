import type { Callable } from '../options/check.js';
import { stepName } from '../steps/method.js';
import { checkFunction, nameFor } from './callback.js';
import { defineStage, type Stage } from './define.js';
import { throughGenerator, throughSyncGenerator } from './generator.js';
import type { Feed } from './stream.js';
import { throughTransformer, type Transformer } from './transformer.js';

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
    | ((items: AsyncIterable<In>) => AsyncGenerator<Out>)
    | ((items: Iterable<In>) => Generator<Out>)
    | (() => Transformer<Out>),
): Stage<In, Out> {
  checkFunction('stage', make);
  const name = nameFor('stage', stepName(make));
  const tag: unknown = Reflect.get(make, Symbol.toStringTag);
  const through =
    tag === 'AsyncGeneratorFunction'
      ? throughGenerator
      : tag === 'GeneratorFunction'
        ? throughSyncGenerator
        : throughTransformer;
  return defineStage(
    name,
    (upstream, host) => through(name, (make as Callable).bind(host), upstream) as Feed<Out>,
  );
}
