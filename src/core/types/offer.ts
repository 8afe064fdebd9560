// How an editor comes to offer a host's methods inside `step('…')`, which knows of no host: the list
// puts their names in the type that it expects there, and the wrapper infers them from that.
import type { Documented, KnownOptions } from './config.js';
import type { StepNames } from './host.js';
import type { RetryOptions, StepOptions } from './step-options.js';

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

/** Allows any options. Unlike `string`, the type beside the names does not absorb them. */
interface OfferedIn<Names> {
  readonly skipOn?: Offered<Names> | { toString: unknown } | undefined;
  readonly rollback?: Offered<Names> | { toString: unknown } | undefined;
}

/** The options of a wrapper, as they were given. */
export type GivenOptions<Options, Names> = KnownOptions<Options, StepOptions> &
  OfferedIn<Names> &
  (Options extends { readonly retry: object }
    ? { readonly retry?: Documented<RetryOptions> }
    : unknown);
