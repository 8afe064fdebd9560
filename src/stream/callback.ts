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
  /** The `method` in its errors. */
  readonly name: string;
  /** Whether each item gets a run on the reducer. */
  readonly isRun?: boolean;
  /** Returns the function to call during one reading. Only a run accepts a cancellation. */
  readonly open: (scope: StreamScope) => (item: unknown, cancellation?: Cancellation) => unknown;
}

export function checkFunction(stage: string, fn: unknown): void {
  checkValue(`The callback of ${stage}()`, fn, aFunction);
}

/** The callback's name, or the stage's name if the callback is anonymous. */
export function nameFor(stage: string, name: string): string {
  return name === 'anonymous' ? stage : name;
}

/** A plain function is called directly. Any other step gets its own run for each item. */
export function callbackOf(stage: string, step: unknown, host: unknown): Callback {
  if (isPlainFunction(step)) {
    const call = host === undefined ? step : step.bind(host);
    return { name: nameFor(stage, nameOn(host, step)), open: () => call };
  }
  const plan = makePlan(host, [step], DEFAULTS);
  const name = nameFor(stage, plan.links[0]?.name ?? stage);
  return { name, isRun: true, open: (scope) => new ItemRunner(plan, scope).run };
}

/** Unwraps a callback's result: a halt becomes its value, and a refusal is thrown. */
export function valueOf(result: unknown): unknown {
  if (isRefusal(result)) throw result.toError();
  return isHalt(result) ? result.value : result;
}

/**
 * Makes a push that calls the callback for each item, awaits it if needed, and passes the result to
 * `next`.
 */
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

/** Wraps the error that a callback threw for an item. */
export function blame(
  { name, isRun }: Callback,
  thrown: unknown,
  item: unknown,
  index: number,
): unknown {
  // The item's run has already put the step in the path, and the step must not appear twice.
  const path = isRun && isA(thrown, ReducerError) ? [name, ...thrown.path.slice(1)] : undefined;
  return new Position(name, index, item).blame(thrown, path);
}
