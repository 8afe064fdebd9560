import { HALT, markOf } from './mark.js';
import type { Refusal } from './refusal.js';

/**
 * Why a list ends early: a step halted, which also ends the lists that hold it; `stopOn` said so;
 * it has its result already, from an `around` or from `succeed`; or a step refused.
 */
type Reason = 'halt' | 'stop' | 'complete' | 'refuse';

declare const halted: unique symbol;

/** The key by which the compiler tells a Halt from other results. */
export type HaltKey = typeof halted;

/** What {@link halt} gives. Return it from a step. */
export class Halt<Value = unknown> {
  declare readonly [halted]: [Value];
  /** @internal */
  readonly then = HALT;

  /** @internal */
  constructor(
    /** @internal */ readonly value: Value,
    /** @internal */ readonly reason: Reason,
    /** @internal */ readonly message?: string,
    /** @internal The step that ended the list, if it is not the one that returns this. */
    readonly method?: string,
  ) {}
}

/**
 * Return this from a step to end the run early, with `value` as its result. It is no failure:
 * nothing is undone and no handler runs.
 *
 * @example
 * if (order.isPaid) return halt(order.receipt, 'already paid');
 */
export function halt<Value>(value: Value, message?: string): Halt<Value>;
// Without this, `halt()` would take the refusals in a declared result for its value's type.
export function halt(): Halt<undefined>;
export function halt<Value = undefined>(value?: Value, message?: string): Halt<Value>;
export function halt(value?: unknown, message?: string): Halt {
  return new Halt(value, 'halt', message);
}

export function isHalt(result: unknown): result is Halt {
  return markOf(result) === HALT;
}

export function isRefusal(result: unknown): result is Refusal {
  return isHalt(result) && result.reason === 'refuse';
}
