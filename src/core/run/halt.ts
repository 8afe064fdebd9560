import type { Halted, Refused } from './types.js';

// A special step result is marked by a symbol in its `then` property, which every copy of this
// package knows. The reducer must read `then` anyway, and reading a second property would double
// the cost.
export const HALT: unique symbol = Symbol.for('service-pipe.halt');

/**
 * Reads `then`. It is a function for a thenable, one of our symbols for a special result, and
 * anything else for a plain value.
 */
export function markOf(answer: unknown): unknown {
  try {
    return (answer as { then?: unknown } | undefined)?.then;
  } catch {
    return undefined; // A value that refuses to be read is plain data.
  }
}

declare const halted: unique symbol;

/** The key by which the compiler tells a Halt from other results. */
export type HaltKey = typeof halted;

/** The result of {@link halt}. Return it from a step. */
export class Halt<Value = unknown> {
  declare readonly [halted]: [Value];
  /** @internal */
  readonly then = HALT;

  /** @internal */
  constructor(
    /** @internal */ readonly value: Value,
    /** @internal */ readonly reason: Halted['reason'] | 'refuse',
    /** @internal */ readonly message?: string,
  ) {}
}

/**
 * Ends the run early, without an error. Return it from a step. Nothing is rolled back and no error
 * handler runs. The lists that contain the step's list end too.
 *
 * @param value - The result of the run.
 * @param message - An explanation, which becomes the Outcome's `message`.
 * @returns A {@link Halt}, which the step must return.
 * @example
 * const skipIfFree = (cents: number) => (cents === 0 ? halt('free') : cents);
 * const bill = pipeline([skipIfFree, (cents: number) => `${cents} cents`]);
 *
 * bill.runEach([0, 450]); // → ['free', '450 cents']
 * @see docs/flows.md#halt-refuse-or-throw
 */
export function halt<Value>(value: Value, message?: string): Halt<Value>;
// Without this overload, `halt()` would infer its value's type from the refusals in a declared
// return type.
export function halt(): Halt<undefined>;
export function halt<Value = undefined>(value?: Value, message?: string): Halt<Value>;
export function halt(value?: unknown, message?: string): Halt {
  return new Halt(value, 'halt', message);
}

export function isHalt(answer: unknown): answer is Halt {
  return markOf(answer) === HALT;
}

export function isRefusal(answer: unknown): answer is Halt & Refused {
  return isHalt(answer) && answer.reason === 'refuse';
}
