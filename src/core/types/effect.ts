// What one step does to a subject's type.
//
// A condition on a type parameter, such as a generic class's `T`, stays open for ever. One on a
// function or an object that merely holds `T` is decided when it is true. So subjects are only
// ever tested inside a `Box` or a signature, and for the case that holds when they are generic.
import type { Halt, HaltKey } from '../run/halt.js';
import type { Success } from './hooks.js';

export interface Box<Content> {
  readonly content: Content;
}

/** Whether a step returns a promise: never, sometimes or always. */
export type Timing = 'sync' | 'maybe' | 'async';

declare const rest: unique symbol;

/**
 * A placeholder for the result of the rest of a list. It is the result type of {@link Next} in an
 * `around` function that does not name that type.
 */
export interface Rest {
  readonly [rest]: true;
}

/** What a step passes on and when, what it may halt with, and what it makes of the rest's result. */
export interface Effect<
  Value = unknown,
  When extends Timing = Timing,
  Halts = unknown,
  Ending = unknown,
> {
  readonly value: Value;
  readonly timing: When;
  readonly halts: Halts;
  readonly ending: Ending;
}

/**
 * Splits a step's boxed result into the value that goes on, its timing and its halts. `any` and
 * `unknown` absorb the refusals beside them, so such a value counts as halting with `Absorbed`.
 */
export type Settled<Boxed, Absorbed = never> =
  unknown extends Member<Boxed, 'then'>
    ? Halting<Boxed, 'sync', Absorbed>
    : Boxed extends Box<PromiseLike<infer Value>>
      ? Halting<Filled<Value, Boxed>, 'async', Absorbed>
      : Boxed extends Box<PromiseLike<infer Value> | infer Plain>
        ? Halting<Filled<Value | Plain, Boxed>, 'maybe', Absorbed>
        : never;

type Halting<Boxed, When extends Timing, Absorbed> =
  Boxed extends Box<infer Result>
    ? unknown extends Member<Boxed, HaltKey>
      ? Effect<Result, When, IsAnything<Result, Boxed> extends true ? Absorbed : never, Rest>
      : Effect<Exclude<Result, Halt>, When, HaltsIn<Result>, Rest | SuccessesIn<Result>>
    : never;

/** Whether a type is `any` or `unknown`. Unlike `unknown extends Type`, it is false for a type parameter. */
export type IsAnything<Type, Known> =
  unknown extends Member<Filled<Type | Probe, Known>, keyof Probe> ? true : false;

type HaltsIn<Result> = Result extends Halt<infer Value> ? Value : never;

type SuccessesIn<Result> = Result extends Success<infer Value> ? Value : never;

/** A Box that the compiler sees only once `Known` is known. */
export type Filled<Content, Known> = Known extends unknown ? Box<Content> : never;

/**
 * The type of `Key` in those members of a boxed union that have it, or `unknown` if none has. The
 * pattern is no `Record`, which would match any other `Record` whatever its keys.
 */
export type Member<Boxed, Key extends PropertyKey> = Boxed extends
  Box<{ [Name in Key]: infer Found }> | Box<unknown>
  ? Found
  : unknown;

/** An effect with more that it may halt or refuse with. */
export type AlsoHalting<Own, Halts> = Own extends Effect
  ? Effect<Own['value'], Own['timing'], Own['halts'] | Halts, Own['ending']>
  : never;

declare const probe: unique symbol;

/** Marks a type, to see what becomes of it. */
export interface Probe {
  readonly [probe]: true;
}

/** The timing of several things that all happen. */
export type Latest<Timings> = 'async' extends Timings
  ? 'async'
  : 'maybe' extends Timings
    ? 'maybe'
    : 'sync';
