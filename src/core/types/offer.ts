// Lets an editor suggest a host's methods inside `step('…')`, although `step` does not know the
// host. The list puts the method names into the type that it expects at that position, and the
// wrapper infers the names from its expected return type.
import type { StepNames } from './host.js';

declare const offered: unique symbol;

/** Carries the names to suggest. No real step has this type. */
export interface Offer<Names> {
  readonly [offered]: Names;
}

/**
 * Evaluates to `Made`. The second branch is never taken. It lets the compiler infer `Names`, from
 * an Offer or from a mismatch that contains an Offer.
 */
export type InList<Names, Made> = [Names] extends [unknown]
  ? Made
  : Offer<Names> | Record<string, Offer<Names>>;

export type Offered<Names> = NoInfer<StepNames<Names> & string>;

/** A wrapper's first parameter. It accepts `Inner`, and an editor suggests `Names` for it. */
export type StepOrName<Inner, Names> = Inner | Offered<Names>;
