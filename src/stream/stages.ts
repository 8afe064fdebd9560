import {
  aBoolean,
  aCount,
  checkOptions,
  checkValue,
  refuseOptions,
  type Rules,
} from '../common/check.js';
import { type ItemStep, type StepIn, type StepOut, within } from '../core/extension.js';
import type { Halt, Refusal } from '../index.js';
import { blame, callbackOf, calling, checkFunction } from './callback.js';
import { mapConcurrently } from './concurrent.js';
import { defineStage, type Stage, type StreamOptions } from './define.js';
import { drainSync } from './drain.js';
import { feedOf } from './from.js';
import type { Items, Push } from './stream.js';

/** The options of `map`. */
interface MapOptions {
  /** The maximum number of items that have been read but not yet emitted. Default: 1. */
  readonly concurrency?: number | undefined;
  /**
   * Whether results keep the input order. If false, each is emitted when it is ready. Default:
   * true.
   */
  readonly ordered?: boolean | undefined;
}

const MAP_RULES: Rules<MapOptions> = { concurrency: aCount, ordered: aBoolean };

type Unhalted<Result> = Result extends Refusal
  ? never
  : Result extends Halt<infer Value>
    ? Value
    : Result;

/**
 * Replaces each item with the result of a step.
 *
 * @param step - A function, or any other step. A step with options, such as
 *   `step(fn, { retry: 3 })`, applies them to each item separately.
 * @param options - How many items to process at once, and whether to keep their order.
 * @returns A stage that emits the results.
 * @throws IterationError when the stream is read, if the step fails for an item.
 * @throws PipeUsageError if an option is unknown or invalid.
 */
export function map<In, Out>(
  step: (item: In) => Out,
  options?: MapOptions,
): Stage<In, Unhalted<Awaited<Out>>>;
export function map<const Inner extends ItemStep>(
  step: Inner,
  options?: MapOptions,
): Stage<StepIn<Inner>, StepOut<Inner>>;
export function map(step: unknown, options: MapOptions = {}): Stage<unknown, unknown> {
  checkOptions<MapOptions>('map()', options, MAP_RULES);
  const { concurrency = 1, ordered = true } = options;
  return defineStage('map', (upstream, host) => {
    const callback = callbackOf('map', step, host);
    if (concurrency > 1) return mapConcurrently(upstream, callback, concurrency, ordered);
    return (push, scope) => upstream.feed(calling(callback, scope, push), scope);
  });
}

/**
 * Keeps only the items that pass a test.
 *
 * @param predicate - Returns a truthy value, or a promise of a truthy value, to keep the item.
 * @returns A stage that emits the items that passed.
 * @throws IterationError when the stream is read, if the callback throws for an item.
 */
export function filter<In, Kept extends In>(predicate: (item: In) => item is Kept): Stage<In, Kept>;
export function filter<In>(predicate: (item: In) => unknown): Stage<In, In>;
export function filter(predicate: unknown): Stage<unknown, unknown> {
  refuseOptions('filter()', arguments, 1);
  checkFunction('filter', predicate);
  return defineStage('filter', (upstream, host) => (push, scope) => {
    const keep = calling(callbackOf('filter', predicate, host), scope, (isKept, item) =>
      isKept ? push(item) : undefined,
    );
    return upstream.feed(keep, scope);
  });
}

/**
 * Replaces each item with any number of items.
 *
 * @param expand - Returns an iterable or an async iterable for an item. It is read lazily.
 * @returns A stage that emits the items of each iterable in turn.
 * @throws IterationError when the stream is read, if `expand` or its iterable throws.
 */
export function flatMap<In, Out>(
  expand: (item: In) => Items<Out> | PromiseLike<Items<Out>>,
): Stage<In, Out> {
  refuseOptions('flatMap()', arguments, 1);
  checkFunction('flatMap', expand);
  return defineStage('flatMap', (upstream, host) => (push, scope) => {
    const callback = callbackOf('flatMap', expand, host);
    const spread = calling(callback, scope, (items, item, index) => {
      const blameItem = (cause: unknown): unknown => blame(callback, cause, item, index);
      if (Array.isArray(items))
        return drainSync(items.values() as Iterator<Out>, push, scope, blameItem);
      return feedOf(
        items as Items<Out>,
        blameItem,
        'The result of the callback of flatMap()',
      )(push, scope);
    });
    return upstream.feed(spread, scope);
  });
}

/**
 * Emits the first items of a stream, and then closes the source.
 *
 * @param count - How many items to emit: a whole number from 0 up, or `Infinity`.
 * @returns A stage that emits at most `count` items.
 * @throws PipeUsageError if `count` is invalid.
 */
export function take(
  count: number,
): <Item>(items: Items<Item>, options?: StreamOptions) => AsyncIterable<Item> {
  refuseOptions('take()', arguments, 1);
  if (count !== 0)
    checkValue('The count of take()', count, ['a whole number from 0 up, or Infinity', aCount[1]]);
  return defineStage(
    'take',
    (upstream) => (push, scope) =>
      within(scope, (inner) => {
        let left = count;
        if (left === 0) inner.cancellation.abort();
        return upstream.feed((item) => {
          const pending = push(item);
          if (--left > 0) return pending;
          // The last item, such as an archive entry, may need the source until later stages have
          // finished with it.
          if (pending) return pending.then(() => inner.cancellation.abort());
          inner.cancellation.abort();
          return undefined;
        }, inner);
      }),
  ) as never;
}

/**
 * Groups items into arrays.
 *
 * @param size - The length of each array, from 1 up. The last array may be shorter.
 * @returns A stage that emits the arrays.
 * @throws PipeUsageError if `size` is invalid.
 */
export function batch(
  size: number,
): <Item>(items: Items<Item>, options?: StreamOptions) => AsyncIterable<Item[]> {
  refuseOptions('batch()', arguments, 1);
  checkValue('The size of batch()', size, aCount);
  return defineStage<unknown[]>('batch', (upstream) => async (push, scope) => {
    let items: unknown[] = [];
    const collect: Push<unknown> = (item) => {
      if (items.push(item) < size) return undefined;
      const full = items;
      items = [];
      return push(full);
    };
    await upstream.feed(collect, scope);
    if (items.length > 0 && !scope.cancellation.aborted) await push(items);
  }) as never;
}
