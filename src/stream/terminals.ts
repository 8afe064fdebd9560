import { refuseOptions } from '../common/check.js';
import { stepName } from '../common/errors/describe.js';
import type { ItemStep, StepIn } from '../core/extension.js';
import { type Callback, callbackOf, calling, checkFunction, nameFor } from './callback.js';
import { defineTerminal, type StreamOptions, type Terminal } from './define.js';
import type { Items } from './stream.js';

/**
 * Combines all items into one value.
 *
 * @param add - Receives the total so far and an item, and returns the new total. It may be async.
 * @param initial - The first total. Every run starts from this same object, so do not mutate it.
 * @returns A terminal that resolves to the final total.
 * @throws IterationError when the stream is read, if the callback throws for an item.
 */
export function reduce<In, Total>(
  add: (total: Total, item: In) => Total | PromiseLike<Total>,
  initial: Total,
): Terminal<In, Total> {
  refuseOptions('reduce()', arguments, 2);
  checkFunction('reduce', add);
  return defineTerminal('reduce', async (upstream, scope, host) => {
    let total = initial;
    const callback: Callback = {
      name: nameFor('reduce', stepName(add)),
      open: () => (item) => add.call(host, total, item as In),
    };
    await upstream.feed(
      calling(callback, scope, (result) => void (total = result as Total)),
      scope,
    );
    return total;
  });
}

/**
 * Collects all items into an array.
 *
 * @returns A terminal that resolves to the array.
 * @throws IterationError when the stream is read, if the source or an earlier stage fails.
 */
export function toArray(): <Item>(items: Items<Item>, options?: StreamOptions) => Promise<Item[]> {
  refuseOptions('toArray()', arguments, 0);
  return defineTerminal('toArray', async (upstream, scope) => {
    const items: unknown[] = [];
    await upstream.feed((item) => void items.push(item), scope);
    return items;
  }) as never;
}

/**
 * Runs a step for each item, one item at a time, and ignores the results.
 *
 * @param step - A function, or any other step. A step with options applies them to each item
 *   separately.
 * @returns A terminal that resolves when the last item is done.
 * @throws IterationError when the stream is read, if the step fails for an item.
 */
export function forEach<In>(step: (item: In) => unknown): Terminal<In, void>;
export function forEach<const Inner extends ItemStep>(step: Inner): Terminal<StepIn<Inner>, void>;
export function forEach(step: unknown): Terminal<unknown, void> {
  refuseOptions('forEach()', arguments, 1);
  return defineTerminal('forEach', (upstream, scope, host) =>
    upstream.feed(
      calling(callbackOf('forEach', step, host), scope, () => undefined),
      scope,
    ),
  );
}
