import { refuseOptions } from '../common/check.js';
import { stepName } from '../common/errors/describe.js';
import type { ItemStep, StepIn } from '../core/extension.js';
import { type Callback, callbackOf, calling, checkFunction, nameFor } from './callback.js';
import { defineTerminal, type StreamOptions, type Terminal } from './define.js';
import type { Items } from './stream.js';

/** Folds the items into one value. Every run starts from `initial` itself, so do not change it. */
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

/** Collects the items. */
export function toArray(): <Item>(items: Items<Item>, options?: StreamOptions) => Promise<Item[]> {
  refuseOptions('toArray()', arguments, 0);
  return defineTerminal('toArray', async (upstream, scope) => {
    const items: unknown[] = [];
    await upstream.feed((item) => void items.push(item), scope);
    return items;
  }) as never;
}

/** Sends each item through a step, one at a time, for its effect. */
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
