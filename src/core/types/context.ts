// Computes which context a step requires, and checks that a call supplies it.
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

/** The context that satisfies all of these steps. It is `unknown` if no step requires a context. */
export type NeededBy<Host, Steps extends readonly unknown[]> = Steps[number] extends Bare
  ? unknown
  : Ask<unknown> | AsksOfEach<Host, Steps>[number] extends (context: infer Needed) => void
    ? Needed
    : never;

/** These steps receive only the subject, unless they are wrapped. */
type Bare = string | symbol | AnyFunction;

/** A part of the list that is built at run time is ignored, because its steps are unknown. */
type AsksOfEach<Host, Steps extends readonly unknown[]> = {
  [Index in keyof Steps]: string extends Steps[Index] ? never : Asks<Host, Steps[Index], false>;
};

/**
 * One step's requirement, as a function of the context. A union of such functions then infers the
 * intersection of their contexts.
 */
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

/** An `action` receives the context as its third argument. A plain rollback receives none. */
type AsksOfUndos<Undo> = Undo extends { readonly action: infer Action }
  ? Action extends (result: never, ...rest: infer Rest) => unknown
    ? AskOf<(...rest: Rest) => void>
    : never
  : never;

/** `any` becomes `unknown`, so that it does not absorb what the other steps require. */
type AskOf<Fn> =
  IsAnything<NeededByCall<Fn>, Fn> extends true ? Ask<unknown> : Ask<NeededByCall<Fn>>;

type Ask<Context> = (context: Context) => void;

/**
 * The sources of a call's context: its `context` option, the flow that it is `within`, and the keys
 * of that option.
 */
export interface Supply<Context = unknown, Outer = unknown, Fields = unknown> {
  readonly own: Context;
  readonly outer: Outer;
  readonly fields: Fields;
}

/**
 * Evaluates to `Options`. The second branch is never taken. It lets the compiler infer the parts of
 * a Supply, including an `undefined` that an optional key would drop.
 */
export type Supplying<Options, Context, Outer, Fields extends PropertyKey> = [Fields] extends [
  unknown,
]
  ? Options
  : | { readonly context: Context }
    | { readonly within: Outer }
    | { readonly context: Record<Fields, unknown> };

/** `Expected`, with a mismatch in place of each step whose context the call does not supply. */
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
 * `Fine` if the call supplies the required context, and otherwise a mismatch.
 *
 * The compiler checks a call twice, and its first pass skips values that contain an untyped
 * callback, such as `{ user, log() {} }`. So a context that has keys but no type yet is accepted,
 * and the second pass checks it.
 */
export type IfSupplied<Needed, From extends Supply, Fine> = [From['fields']] extends [never]
  ? IfFits<Needed, Given<From>, Fine>
  : Box<From['own']> extends Box<Needed>
    ? Fine
    : Box<From['own']> extends Box<undefined>
      ? Fine
      : IfFits<Needed, Given<From>, Fine>;

/** The call's own context, or else the context of its flow. */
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

/**
 * A context is inferred `as const` to keep its literal types, which turns its arrays into read-only
 * tuples. This is `Needed`, loosened to accept those tuples.
 */
type AsWritten<Needed> = Needed extends AnyFunction
  ? Needed
  : Needed extends readonly unknown[]
    ? | Needed
      | (number extends Needed['length']
          ? readonly [] | readonly [AsWritten<Needed[number]>, ...AsWritten<Needed[number]>[]]
          : Readonly<Needed>)
    : Needed | { [Key in keyof Needed]: AsWritten<Needed[Key]> };

/** The `this` of a `run` method. The second branch is never taken: it lets `Self` be inferred. */
export type Runnable<Self, Needed, From extends Supply> = [From] extends [Supply]
  ? IfSupplied<Needed, From, Self>
  : Self;
