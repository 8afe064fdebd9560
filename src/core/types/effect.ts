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

/** Stands for what the rest of a list gives, in the types of an `around` function. */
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

/** The effect of a function that is called with `Subject`. */
export type EffectOfCall<Fn, Subject> = Settled<ResultOf<Fn, Subject>>;

/** Boxed inside the condition: a Box that the compiler sees early is judged before it is filled. */
type ResultOf<Fn, Subject> = Fn extends (...args: infer Args) => infer Result
  ? ((...args: Args) => Result) extends Fn
    ? Box<Result>
    : Box<PolymorphicResult<Fn, Subject, Result>>
  : never;

/**
 * The compiler cannot apply a generic function to a type, but it can confirm a guess. `Erased` is
 * the result with every type parameter at its constraint.
 */
type PolymorphicResult<Fn, Subject, Erased> = Fn extends (
  subject: Subject,
  ...rest: never[]
) => Nothing
  ? Unfounded<Fn, Subject, Erased>
  : Confirm<Fn, Subject, OverloadResult<Fn, Subject, Erased>, Guesses<Subject, Erased>>;

/** What a function can give only if its result is whatever the caller says, as `getJson<T>(url)`'s is. */
type Nothing = Promise<never> | readonly never[] | AsyncIterable<never>;

/** Such a function would confirm any guess. So would all, for a subject that has nothing in it. */
type Unfounded<Fn, Subject, Erased> =
  Box<Subject> extends Box<never>
    ? never
    : Box<Subject> extends Box<Nothing>
      ? Confirm<Fn, Subject, OverloadResult<Fn, Subject, Erased>, Guesses<Subject, Erased>>
      : OverloadResult<Fn, Subject, Erased>;

/** The subject itself, later or in a list; one of its items; or what a stream makes of those. */
type Guesses<Subject, Erased> = [
  Subject,
  Promise<Subject>,
  ListLike<Erased, Subject>,
  ...(Box<Subject> extends Box<Iterable<infer Item> | AsyncIterable<infer Item>>
    ? [Item, AsyncIterable<Item>, AsyncIterable<Item[]>, Promise<Item[]>]
    : []),
];

type Confirm<Fn, Subject, Erased, Left> = Left extends [infer Guess, ...infer Others]
  ? Fn extends (subject: Subject, ...rest: never[]) => Guess
    ? Narrowest<Guess, Erased>
    : Confirm<Fn, Subject, Erased, Others>
  : Erased;

type ListLike<List, Item> = List extends unknown[] ? Item[] : readonly Item[];

/** Both types hold for the value, so this is the one that says more, or else both. */
type Narrowest<Guess, Erased> = unknown extends Erased
  ? Guess
  : Box<Guess> extends Box<Erased>
    ? Guess
    : Box<Erased> extends Box<Guess>
      ? Erased
      : Guess & Erased;

/** The result of the first overload that takes the subject, among the last four. */
type OverloadResult<Fn, Subject, Last> = Fn extends {
  (subject: infer In1, ...rest: never): infer Out1;
  (subject: infer In2, ...rest: never): infer Out2;
  (subject: infer In3, ...rest: never): infer Out3;
  (...args: never): unknown;
}
  ? Box<Subject> extends Box<In1>
    ? Out1
    : Box<Subject> extends Box<In2>
      ? Out2
      : Box<Subject> extends Box<In3>
        ? Out3
        : Last
  : Last;

/** Splits a step's boxed result into the value that goes on, its timing and its halts. */
export type Settled<Boxed> =
  unknown extends Member<Boxed, 'then'>
    ? Halting<Boxed, 'sync'>
    : Boxed extends Box<PromiseLike<infer Value>>
      ? Halting<Filled<Value, Boxed>, 'async'>
      : Boxed extends Box<PromiseLike<infer Value> | infer Plain>
        ? Halting<Filled<Value | Plain, Boxed>, 'maybe'>
        : never;

type Halting<Boxed, When extends Timing> =
  unknown extends Member<Boxed, HaltKey>
    ? Effect<Boxed extends Box<infer Value> ? Value : never, When, never, Rest>
    : Boxed extends Box<infer Result>
      ? Effect<Exclude<Result, Halt>, When, HaltsIn<Result>, Rest | SuccessesIn<Result>>
      : never;

type HaltsIn<Result> = Result extends Halt<infer Value> ? Value : never;

type SuccessesIn<Result> = Result extends Success<infer Value> ? Value : never;

/** A Box that the compiler sees only once `Known` is known. */
export type Filled<Content, Known> = Known extends unknown ? Box<Content> : never;

/** The type of `Key` in those members of a boxed union that have it, or `unknown` if none has. */
export type Member<Boxed, Key extends PropertyKey> = Boxed extends
  Box<Record<Key, infer Found>> | Box<unknown>
  ? Found
  : unknown;
