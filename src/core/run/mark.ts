// A result that is no plain value says so in its `then`, by a symbol that every copy of this package
// knows. The reducer must read that property of each result anyway, and a second look costs as much.
import { isThenable } from '../timing/task.js';

export const HALT: unique symbol = Symbol.for('service-pipe.halt');
const BOXED: unique symbol = Symbol.for('service-pipe.boxed');

/** A function for a thenable, one of our symbols, or anything else for a plain value. */
export function markOf(result: unknown): unknown {
  try {
    return (result as { then?: unknown } | undefined)?.then;
  } catch {
    return undefined; // A value that refuses to be read is plain data.
  }
}

/** The result by which a step passes a subject on as it is. A thenable, such as a query builder, is boxed. */
export function passOn(subject: unknown): unknown {
  return isThenable(subject) ? { then: BOXED, subject } : subject;
}

export function unbox(result: unknown): unknown {
  return markOf(result) === BOXED ? (result as { subject: unknown }).subject : result;
}
