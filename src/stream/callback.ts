import { aFunction, checkValue, isPlainFunction } from '../common/check.js';
import { isA } from '../common/errors/thrown.js';
import type { Cancellation } from '../common/timing/cancellation.js';
import { isThenable } from '../common/timing/task.js';
import {
  DEFAULTS,
  followsAbort,
  isHalt,
  isRefusal,
  ItemRunner,
  makePlan,
  nameOn,
  type StreamScope,
} from '../core/extension.js';
import { ReducerError } from '../index.js';
import { Position } from './blame.js';
import type { Pending, Push } from './stream.js';

/** What a stage calls for each item. */
export interface Callback {
  /** What its failures are called. */
  readonly name: string;
  /** Whether each item gets a run on the reducer. */
  readonly isRun?: boolean;
  /** Returns the function to call during one reading. Only a run takes a cancellation. */
  readonly open: (scope: StreamScope) => (item: unknown, cancellation?: Cancellation) => unknown;
}

export function checkFunction(stage: string, fn: unknown): void {
  checkValue(`The callback of ${stage}()`, fn, aFunction);
}

/** A callback's name, or else its stage's. */
export function nameFor(stage: string, name: string): string {
  return name === 'anonymous' ? stage : name;
}

/** A function is called as it is. Any other step gets a run of its own for each item. */
export function callbackOf(stage: string, step: unknown, host: unknown): Callback {
  if (isPlainFunction(step)) {
    const call = host === undefined ? step : step.bind(host);
    return { name: nameFor(stage, nameOn(host, step)), open: () => call };
  }
  const plan = makePlan(host, [step], DEFAULTS);
  const name = nameFor(stage, plan.links[0]?.name ?? stage);
  return { name, isRun: true, open: (scope) => new ItemRunner(plan, scope).run };
}

/** A callback that halts has ended its own item's run, with that value. One that refuses has failed. */
export function valueOf(result: unknown): unknown {
  if (isRefusal(result)) throw result.toError();
  return isHalt(result) ? result.value : result;
}

/** A push that calls back for each item, waits if it must, and hands the result to `next`. */
export function calling<Item>(
  callback: Callback,
  scope: StreamScope,
  next: (result: unknown, item: Item, index: number) => Pending,
): Push<Item> {
  const call = callback.open(scope);
  let count = 0;

  function fail(thrown: unknown, item: Item, index: number): Pending {
    if (followsAbort(scope, thrown)) return undefined;
    throw blame(callback, thrown, item, index);
  }

  async function waitFor(result: PromiseLike<unknown>, item: Item, index: number): Promise<void> {
    let value;
    try {
      value = valueOf(await result);
    } catch (thrown) {
      return fail(thrown, item, index);
    }
    const pending = next(value, item, index);
    if (pending) await pending;
  }

  return (item) => {
    const index = count++;
    let result;
    let isPending = false;
    try {
      result = call(item);
      if (typeof result === 'object' && !(isPending = isThenable(result))) result = valueOf(result);
    } catch (thrown) {
      return fail(thrown, item, index);
    }
    return isPending
      ? waitFor(result as PromiseLike<unknown>, item, index)
      : next(result, item, index);
  };
}

/** The error for what a callback threw at an item. */
export function blame(
  { name, isRun }: Callback,
  thrown: unknown,
  item: unknown,
  index: number,
): unknown {
  // The step's own run has named it already, so the path must not do so twice.
  const path = isRun && isA(thrown, ReducerError) ? [name, ...thrown.path.slice(1)] : undefined;
  return new Position(name, index, item).blame(thrown, path);
}
