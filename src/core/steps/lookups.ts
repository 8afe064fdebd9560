// Whether a plan can be used again: it can while the host has the same methods under the same names.
import { isPlainFunction } from '../../common/check.js';
import type { Plan } from '../run/types.js';
import { madeOf } from './link.js';
import { isName, type Name } from './method.js';

type Host = Record<Name, unknown>;

/** Gives a test of that, unless the list has a step or a getter that may differ at each call. */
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
  const parts = (Object(step) as { [madeOf]?: () => unknown[] })[madeOf]?.();
  return parts ? parts.flatMap(partsOf) : [step];
}

/** A property's value, unless a getter stands for it. */
function dataOf(owner: unknown, name: Name): unknown {
  if (!owner) return undefined;
  const property = Object.getOwnPropertyDescriptor(owner, name);
  return property ? property.value : dataOf(Object.getPrototypeOf(owner), name);
}
