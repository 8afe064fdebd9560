import { describe } from './describe.js';

/** Whether a value is an error, from this realm or another (`node:vm`, Jest, an iframe). */
export function isError(value: unknown): value is Error {
  return isA(value, Error) || read(() => ({}).toString.call(value)) === '[object Error]';
}

/** `instanceof` for a value that may be a revoked proxy. */
export function isA<T>(value: unknown, type: abstract new (...args: never) => T): value is T {
  try {
    return value instanceof type;
  } catch {
    return false;
  }
}

/** The text of any thrown value: a primitive itself, an object's message, or else its shape. */
export function messageOf(thrown: unknown): string {
  if (Object(thrown) !== thrown) return String(thrown);
  const message = read(() => (thrown as Error).message);
  return (typeof message === 'string' && message) || describe(thrown);
}

/** Reads from a stranger's value while reporting an error, which a second error must not hide. */
export function read<T>(getter: () => T): T | undefined {
  try {
    return getter();
  } catch {
    return undefined;
  }
}
