import { isPlainObject } from '../common/check.js';
import { describe, printablePath } from '../common/errors/describe.js';

/**
 * Throws for a value that would not survive a round trip through JSON. `JSON.stringify` silently
 * turns a Date into a string, a Map into `{}` and NaN into `null`.
 */
export function checkJson(what: string, value: unknown): void {
  const holders: unknown[] = [];
  const keys: (string | number)[] = [];

  function refuse(fault: string): never {
    const where = printablePath(keys) || 'it';
    throw new TypeError(`${what} is not JSON: ${where} is ${fault}`);
  }

  function check(item: unknown): void {
    if (item === null || typeof item === 'string' || typeof item === 'boolean') return;
    if (Number.isFinite(item)) return;
    if (typeof item === 'number') refuse(String(item));
    if (!Array.isArray(item) && !isPlainObject(item)) refuse(`of type ${describe(item)}`);
    if (holders.includes(item)) refuse('circular');
    holders.push(item);
    for (const [key, member] of Array.isArray(item) ? item.entries() : Object.entries(item)) {
      keys.push(key);
      // An omitted property reads as `undefined` again, but an `undefined` array element becomes
      // `null`.
      if (member !== undefined || typeof key === 'number') check(member);
      keys.pop();
    }
    holders.pop();
  }

  check(value);
}
