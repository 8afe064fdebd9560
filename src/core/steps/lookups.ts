// A plan can be reused as long as its host has the same methods under the same names.
import { isPlainFunction, markOn } from '../../common/check.js';
import type { Plan } from '../run/types.js';
import { madeOf } from './link.js';
import { dataOf, isName, type Name } from './method.js';

type Host = Record<Name, unknown>;

/**
 * Returns a function that tests whether the plan can be reused. Returns `undefined` if the list has
 * a step or a getter that may differ on each call.
 */
export function freshnessOf({ host, through }: Plan): (() => boolean) | undefined {
  const parts = through.flatMap(partsOf);
  const names = parts.filter(isName);
  const methods = names.map((name) => dataOf(host, name));
  const isFixed = (part: unknown): boolean => isName(part) || isPlainFunction(part);
  if (!parts.every(isFixed) || methods.includes(undefined)) return undefined;
  return () => {
    for (let at = 0; at < names.length; at++)
      if ((host as Host)[names[at] as Name] !== methods[at]) return false;
    return true;
  };
}

function partsOf(step: unknown): unknown[] {
  const parts = (markOn(step, madeOf) as (() => unknown[]) | undefined)?.call(step);
  return parts ? parts.flatMap(partsOf) : [step];
}
