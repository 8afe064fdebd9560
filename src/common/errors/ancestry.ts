import { classOf } from './describe.js';

export type Class = abstract new (...args: never) => unknown;

/** A class and its ancestors, nearest first. */
export function* ancestry(type: unknown): Generator {
  for (; typeof type === 'function'; type = classOf(Object(type.prototype) as object)) {
    yield type;
    if (!type.prototype) return;
  }
}

/**
 * Whether a class has state outside its properties, because it is built in or has a #private
 * member. Its ancestors are not checked.
 */
export function hidesState(type: unknown): boolean {
  return /\bthis\.#|\{\s*\[native code\]\s*\}$/.test(String(type));
}
