// Computes the result type of a function that is called with a subject.
import type { Halt, HaltKey } from '../run/halt.js';
import type { Refusal } from '../run/refusal.js';
import type { Box, Effect, Filled, Probe, Rest, Settled } from './effect.js';

/** The effect of a function that is called with `Subject`. */
export type EffectOfCall<Fn, Subject> = EffectOfResult<ResultOf<Fn, Subject>, Fn>;

/**
 * A fast path: most results are not a promise, a halt, `any` or `unknown`, and one test shows that.
 */
type EffectOfResult<Boxed, Fn> =
  Boxed extends Box<infer Result>
    ? IsPlain<Filled<Result | { then: 'plain' }, Boxed>> extends true
      ? Effect<Result, 'sync', never, Rest>
      : Settled<Boxed, IsIdentity<Fn> extends true ? never : Refusal>
    : never;

type IsPlain<Boxed> = Boxed extends
  Box<{ then: infer Mark }> | Box<{ [Key in HaltKey]: infer Mark }> | Box<unknown>
  ? unknown extends Mark
    ? false
    : [Mark] extends ['plain']
      ? true
      : false
  : false;

/**
 * Whether a function is generic and returns its argument. If such a result is `any` or `unknown`,
 * that comes from the subject and hides no refusal.
 */
type IsIdentity<Fn> = Fn extends (subject: Probe, ...rest: never[]) => Probe | Promise<Probe>
  ? Fn extends (subject: Probe, ...rest: never[]) => Nothing
    ? false
    : true
  : false;

/**
 * The result is boxed inside the conditional. A Box that the compiler sees earlier would be tested
 * before its content is known.
 */
type ResultOf<Fn, Subject> = Fn extends (...args: infer Args) => infer Result
  ? ((...args: Args) => Result) extends Fn
    ? Box<Result>
    : Box<PolymorphicResult<Fn, Subject, Result>>
  : never;

/**
 * The compiler cannot apply a generic function to a type, but it can confirm a guess at the result.
 * `Erased` is the result type with every type parameter replaced by its constraint.
 */
type PolymorphicResult<Fn, Subject, Erased> = Fn extends (
  subject: Subject,
  ...rest: never[]
) => Nothing
  ? Unfounded<Fn, Subject, Erased>
  : Confirm<
      Fn,
      Subject,
      OverloadResult<Fn, Subject, Erased>,
      Guesses<Subject, Present<Fn, Subject>, Erased>
    >;

/**
 * Types that a function can return only if the caller chooses its result type, as with
 * `getJson<T>(url)`.
 */
type Nothing = Promise<never> | readonly never[] | AsyncIterable<never>;

/**
 * A function whose caller chooses its result would confirm any guess, so none is tried. The
 * exception is an empty subject such as `never[]`, for which every generic function looks like
 * that.
 */
type Unfounded<Fn, Subject, Erased> =
  Box<Subject> extends Box<never>
    ? never
    : Box<Subject> extends Box<Nothing>
      ? Confirm<
          Fn,
          Subject,
          OverloadResult<Fn, Subject, Erased>,
          Guesses<Subject, Present<Fn, Subject>, Erased>
        >
      : OverloadResult<Fn, Subject, Erased>;

/**
 * The result types to try, in order: the subject, a promise or an array of it, one of its items,
 * what a stream stage makes of its items, and the subject or a refusal.
 */
type Guesses<Subject, Passed, Erased> = [
  Passed,
  Promise<Passed>,
  ListLike<Erased, Subject>,
  ...(Box<Subject> extends Box<Iterable<infer Item> | AsyncIterable<infer Item>>
    ? [Item, AsyncIterable<Item>, AsyncIterable<Item[]>, Promise<Item[]>]
    : []),
  Passed | ExitsIn<Awaited<Erased>>,
  Promise<Passed | ExitsIn<Awaited<Erased>>>,
];

/** An unconstrained type parameter erases to `unknown`, which absorbs any refusals in its union. */
type ExitsIn<Erased> = unknown extends Erased ? Refusal : Extract<Erased, Halt>;

/**
 * The subject, without the `null` or `undefined` that a function such as `(x: T | null) => T`
 * removes.
 */
type Present<Fn, Subject, Nullish = Dropped<Fn, null> | Dropped<Fn, undefined>> = [
  Nullish,
] extends [never]
  ? Subject
  : Exclude<Subject, Nullish>;

type Dropped<Fn, Nullish, Sample = FirstParameter<Fn> & Probe> = Fn extends (
  subject: Sample | Nullish,
  ...rest: never[]
) => Probe | Halt | Promise<Probe | Halt>
  ? Fn extends (subject: Sample | Nullish, ...rest: never[]) => Nothing
    ? never
    : Nullish
  : never;

type Confirm<Fn, Subject, Erased, Left> = Left extends [infer Guess, ...infer Others]
  ? Fn extends (subject: Subject, ...rest: never[]) => Guess
    ? Narrowest<Guess, Erased>
    : Confirm<Fn, Subject, Erased, Others>
  : Erased;

type ListLike<List, Item> = List extends unknown[] ? Item[] : readonly Item[];

/** The value has both types, so this is the narrower of the two, or else their intersection. */
type Narrowest<Guess, Erased> = unknown extends Erased
  ? Guess
  : Box<Guess> extends Box<Erased>
    ? Guess
    : Box<Erased> extends Box<Guess>
      ? Erased
      : Guess & Erased;

/** The result of the first overload that accepts the subject. Only the last four are considered. */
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

/**
 * The first parameter of the last overload. If only the overload before it can be called with one
 * argument, that overload is used instead.
 */
export type FirstParameter<Fn> = Fn extends {
  (...args: infer Before): unknown;
  (...args: infer Last): unknown;
}
  ? Last extends [unknown, unknown, ...unknown[]]
    ? Before extends [unknown, unknown, ...unknown[]]
      ? Last[0]
      : Before[0]
    : Fn extends (subject: infer Subject, ...rest: never[]) => unknown
      ? Subject
      : unknown
  : unknown;
