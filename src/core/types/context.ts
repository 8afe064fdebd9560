// Which context a step asks for, and whether a call gives it.
import type { ValueOf } from './config.js';
import type { Box, IsAnything } from './effect.js';
import type { FunctionOf } from './function-of.js';
import type { StepMismatch } from './mismatch.js';
import type { Operates } from './operation.js';
import type { Typed } from './pipeline-state.js';
import type { Policies, PoliciesOf } from './policies.js';
import type { ContextIn, NeededByCall } from './step-options.js';
import type { AnyFunction, AroundStep, FlowStep, LazyStep } from './step.js';
import type { UndoName } from './undo.js';

/** The context that suits each of these steps. It is `unknown` if none asks for one. */
export type NeededBy<Host, Steps extends readonly unknown[]> = Steps[number] extends Bare
  ? unknown
  : Ask<unknown> | AsksOfEach<Host, Steps>[number] extends (context: infer Needed) => void
    ? Needed
    : never;

/** These get one argument, unless they are wrapped. */
type Bare = string | symbol | AnyFunction;

/** Nothing is known of a part of the list that is built at run time. */
type AsksOfEach<Host, Steps extends readonly unknown[]> = {
  [Index in keyof Steps]: string extends Steps[Index] ? never : Asks<Host, Steps[Index], false>;
};

/** A function that takes the context, so that a union of steps asks for an intersection. */
type Asks<Host, Written, IsWrapped> = Written extends Bare
  ? IsWrapped extends true
    ? AskOf<FunctionOf<Host, Written>>
    : Ask<unknown>
  : Written extends LazyStep<infer Built>
    ? Asks<Host, Built, IsWrapped>
    : Written extends FlowStep<infer Body>
      ? Asks<Host, Body, true>
      : Written extends AroundStep
        ? Ask<unknown>
        : PoliciesOf<Host, Written> extends Policies<infer Inner, infer Options, unknown>
          ? Asks<Host, Inner, true> | AsksOfUndos<ValueOf<Options, UndoName>>
          : [IsWrapped, Written] extends
                [true, unknown] | [false, Typed | Operates | (new () => Operates)]
            ? AskOf<FunctionOf<Host, Written>>
            : Ask<unknown>;

/** An action gets a context third. The plain form gets none. */
type AsksOfUndos<Undo> = Undo extends { readonly action: infer Action }
  ? Action extends (result: never, ...rest: infer Rest) => unknown
    ? AskOf<(...rest: Rest) => void>
    : never
  : never;

/** `any` becomes `unknown`, so that it does not absorb what the other steps ask for. */
type AskOf<Fn> =
  IsAnything<NeededByCall<Fn>, Fn> extends true ? Ask<unknown> : Ask<NeededByCall<Fn>>;

type Ask<Context> = (context: Context) => void;

/** What a call says of its context: its own option, the flow that it is `within`, and the option's keys. */
export interface Supply<Context = unknown, Outer = unknown, Fields = unknown> {
  readonly own: Context;
  readonly outer: Outer;
  readonly fields: Fields;
}

/**
 * `Options`. The branch that is never taken infers a Supply, with any `undefined` that an optional
 * key would drop.
 */
export type Supplying<Options, Context, Outer, Fields extends PropertyKey> = [Fields] extends [
  unknown,
]
  ? Options
  : | { readonly context: Context }
    | { readonly within: Outer }
    | { readonly context: Record<Fields, unknown> };

/** `Expected`, with a mismatch for each step whose context the call does not give. */
export type Supplied<
  Host,
  Steps extends readonly unknown[],
  Expected,
  From extends Supply,
> = Steps[number] extends Bare
  ? Expected
  : {
      [Index in keyof Expected]: Index extends keyof Steps & `${number}`
        ? IfSupplied<NeededBy<Host, [Steps[Index]]>, From, Expected[Index]>
        : Expected[Index];
    };

/**
 * `Fine` if the call gives the context that is needed, and otherwise a mismatch.
 *
 * The compiler first checks a call without the values that hold an untyped callback, such as
 * `{ user, log() {} }`. A context that has keys but no type yet is left for its second look.
 */
export type IfSupplied<Needed, From extends Supply, Fine> = [From['fields']] extends [never]
  ? IfFits<Needed, Given<From>, Fine>
  : Box<From['own']> extends Box<Needed>
    ? Fine
    : Box<From['own']> extends Box<undefined>
      ? Fine
      : IfFits<Needed, Given<From>, Fine>;

/** The call's own context, or else that of its flow. */
type Given<From extends Supply> =
  Box<From['outer']> extends Box<{ readonly attempt: number }>
    ? OrElse<
        From['own'],
        IsAnything<From['outer'], From> extends true
          ? From['outer']
          : ContextIn<From['outer'], From>
      >
    : Box<From['outer']> extends Box<undefined>
      ? From['own']
      : OrElse<From['own'], ContextIn<From['outer'], From> | undefined>;

type OrElse<Own, Inherited> = Own extends undefined ? Inherited : Own;

type IfFits<Needed, Context, Fine> =
  Box<Context> extends Box<Needed>
    ? Fine
    : Box<Context> extends Box<AsWritten<Needed>>
      ? Fine
      : StepMismatch<{ needsContext: Needed; butGets: Context }>;

/** A context is inferred `as const` to keep its literals. That makes read-only tuples of its arrays. */
type AsWritten<Needed> = Needed extends AnyFunction
  ? Needed
  : Needed extends readonly unknown[]
    ? | Needed
      | (number extends Needed['length']
          ? readonly [] | readonly [AsWritten<Needed[number]>, ...AsWritten<Needed[number]>[]]
          : Readonly<Needed>)
    : Needed | { [Key in keyof Needed]: AsWritten<Needed[Key]> };

/** The `this` of a `run` method. The branch that is never taken infers the types of `Self`. */
export type Runnable<Self, Needed, From extends Supply> = [From] extends [Supply]
  ? IfSupplied<Needed, From, Self>
  : Self;
