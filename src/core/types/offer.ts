// How an editor comes to offer a host's methods inside `step('…')`, which knows of no host: the list
// puts their names in the type that it expects there, and the wrapper infers them from that.
import type { StepNames } from './host.js';

declare const offered: unique symbol;

/** No step is one. */
export interface Offer<Names> {
  readonly [offered]: Names;
}

/** `Made`. The branch that is never taken infers `Names`, from an Offer or from a mismatch that holds one. */
export type InList<Names, Made> = [Names] extends [unknown]
  ? Made
  : Offer<Names> | Record<string, Offer<Names>>;

export type Offered<Names> = NoInfer<StepNames<Names> & string>;

/** What a wrapper takes: `Inner`, for which an editor offers the names. */
export type StepOrName<Inner, Names> = Inner | Offered<Names>;
