// What one step does to a subject's type.
//
// A conditional type on a type parameter, such as a generic class's `T`, is deferred and never
// resolves. A conditional on a function or object type that only contains `T` does resolve, if it
// is true. So a subject is always tested inside a `Box` or a signature, and each test is written so
// that a generic subject takes the true branch.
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

/**
 * A step's result, its timing, the values that it may halt with, and how it changes the result of
 * the rest of the list.
 */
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
 * Splits a step's boxed result into the next subject, its timing and its halts. `any` and `unknown`
 * absorb any refusals in their union, so such a result counts as halting with `Absorbed`.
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

/** A Box that the compiler evaluates only once `Known` has been inferred. */
export type Filled<Content, Known> = Known extends unknown ? Box<Content> : never;

/**
 * The type of `Key` in those members of a boxed union that have it, or `unknown` if none has it.
 * The pattern avoids `Record`, which would match any other `Record` whatever its keys.
 */
export type Member<Boxed, Key extends PropertyKey> = Boxed extends
  Box<{ [Name in Key]: infer Found }> | Box<unknown>
  ? Found
  : unknown;

/** Adds halts or refusals to an effect. */
export type AlsoHalting<Own, Halts> = Own extends Effect
  ? Effect<Own['value'], Own['timing'], Own['halts'] | Halts, Own['ending']>
  : never;

declare const probe: unique symbol;

/** A marker that is added to a subject's type, to detect whether a step passes that subject on. */
export interface Probe {
  readonly [probe]: true;
}

/** The combined timing of several things that all run: asynchronous if any of them is. */
export type Latest<Timings> = 'async' extends Timings
  ? 'async'
  : 'maybe' extends Timings
    ? 'maybe'
    : 'sync';
