// What a function gives when it is called with a subject.
import type { Halt, HaltKey } from '../run/halt.js';
import type { Refusal } from '../run/refusal.js';
import type { Box, Effect, Filled, Probe, Rest, Settled } from './effect.js';

/** The effect of a function that is called with `Subject`. */
export type EffectOfCall<Fn, Subject> = EffectOfResult<ResultOf<Fn, Subject>, Fn>;

/** Most results are no promise, no halt and neither `any` nor `unknown`. One test finds that out. */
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

/** Whether a function is generic and gives what it gets, so that only its subject makes its result wide. */
type IsIdentity<Fn> = Fn extends (subject: Probe, ...rest: never[]) => Probe | Promise<Probe>
  ? Fn extends (subject: Probe, ...rest: never[]) => Nothing
    ? false
    : true
  : false;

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
  : Confirm<
      Fn,
      Subject,
      OverloadResult<Fn, Subject, Erased>,
      Guesses<Subject, Present<Fn, Subject>, Erased>
    >;

/** What a function can give only if its result is whatever the caller says, as `getJson<T>(url)`'s is. */
type Nothing = Promise<never> | readonly never[] | AsyncIterable<never>;

/** Such a function would confirm any guess. So would all, for a subject that has nothing in it. */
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
 * The subject itself, later, in a list or beside a refusal; one of its items; or what a stream makes
 * of those.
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

/** A type parameter without a bound erases to `unknown`, which absorbs the refusals beside it. */
type ExitsIn<Erased> = unknown extends Erased ? Refusal : Extract<Erased, Halt>;

/** The subject, less the `null` or `undefined` that a function such as `(x: T | null) => T` rules out. */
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

/** The first parameter of the last overload that can be called with a subject alone, or else of the last. */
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
