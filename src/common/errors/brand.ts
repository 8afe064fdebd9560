// A bundle or a test runner may load this package twice. Each copy has its own classes, so the
// copies recognise each other's values by registered symbols.
import type { Class } from './ancestry.js';
import { read } from './thrown.js';

/** A key that is the same in every copy of this package. */
export const sharedKey = (name: string): symbol => Symbol.for(`service-pipe.${name}`);

/** Makes `instanceof type` also true for values that pass `test`. Subclasses are not affected. */
export function alsoInstanceOf(type: Class, test: (value: object) => unknown): void {
  Object.defineProperty(type, Symbol.hasInstance, {
    configurable: true,
    value(this: Class, value: unknown): boolean {
      if ({}.isPrototypeOf.call(this.prototype, value as object)) return true;
      return this === type && !!value && !!read(() => test(value));
    },
  });
}

/** Makes `instanceof type` true for the instances of another copy's class of that name. */
export function brand(type: Class, name: string): void {
  const key = sharedKey(name);
  Object.defineProperty(type.prototype, key, { value: key });
  alsoInstanceOf(type, (value) => value !== type.prototype && Reflect.get(value, key) === key);
}
