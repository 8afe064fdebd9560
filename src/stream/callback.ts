import { aFunction, checkValue, isPlainFunction } from '../common/check.js';
import { isA } from '../common/errors/thrown.js';
import { Cancellation } from '../common/timing/cancellation.js';
import { after, isThenable } from '../common/timing/task.js';
import {
  DEFAULTS,
  followsAbort,
  isHalt,
  isRefusal,
  makePlan,
  nameOn,
  runItem,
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
  readonly call: (item: unknown, scope?: StreamScope, cancellation?: Cancellation) => unknown;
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
    return {
      name: nameFor(stage, nameOn(host, step)),
      call: host === undefined ? step : step.bind(host),
    };
  }
  const plan = makePlan(host, [step], DEFAULTS);
  return {
    name: nameFor(stage, plan.links[0]?.name ?? stage),
    isRun: true,
    call: (item, scope, cancellation) =>
      after({ isAsync: false }, runItem(plan, item, cancellation, scope), (result) => {
        if (result.status === 'failed') throw result.thrown;
        return result.value;
      }),
  };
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
      // A signal is read only where it is needed, as making one is dear.
      result = callback.isRun
        ? callback.call(item, scope, Cancellation.of(scope.cancellation.signal))
        : callback.call(item);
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
