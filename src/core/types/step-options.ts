/* eslint-disable @typescript-eslint/no-explicit-any -- a step given by name has no known types, and anything can be thrown */
import type { Filled, Member } from './effect.js';
import type { Validator } from './schema.js';

/**
 * The second argument of a step that is wrapped in `step`, `tap` or `keep`. A step asks for the
 * call's `context` by naming its type: `StepContext<{ user: User }>`.
 */
// It must stay an interface, because applications add their own fields with `declare module`.
export interface StepContext<Context = unknown> extends Pick<ContextField<Context>, 'context'> {
  /** Aborts when the run is cancelled or this attempt times out. */
  readonly signal: AbortSignal;
  /** Which try this is, from 1. */
  readonly attempt: number;
  /** On a journal that has an `id`: the same at every attempt, and after a restart. */
  readonly key?: string;
  /** For the action of a rollback or a clean-up, on such a journal: the `key` of its step. */
  readonly stepKey?: string;
}

/**
 * The field `context`, which is required only if its type is named. An interface cannot extend a
 * conditional type, but it can extend a `Pick` of one, and `Pick` keeps a field optional or required.
 */
type ContextField<Context> = {
  /** What the call gave as its `context`. */
  readonly context?: Context;
} & Requiring<unknown extends Context ? any : { readonly context: Context }>;

/**
 * Makes `any` ask for nothing. The compiler ignores a branch that is `any` while a condition is
 * open, so a generic step still finds its `context` required.
 */
type Requiring<Part> = Part extends { readonly context: infer Context }
  ? { readonly context: Context }
  : unknown;

/** The policies of one step. */
export interface StepOptions<Subject = any, Result = any> {
  /** The step's name in errors and traces. */
  readonly name?: string | undefined;
  /** For an object, the method to call instead of `process`. */
  readonly method?: string | symbol | undefined;
  /** True passes the subject on without calling the step. It may be a predicate, or a method's name. */
  readonly skipOn?:
    | boolean
    | string
    | symbol
    | ((subject: Subject, method: string, through: readonly unknown[]) => unknown)
    | undefined;
  /** Predicates or Standard Schemas to run first. A schema's output is what the step gets. */
  readonly validate?: Validator | readonly Validator[] | undefined;
  /** Milliseconds for each attempt. Then its signal aborts, and it fails with TimeoutError. */
  readonly timeout?: number | undefined;
  /** How often to try, counting the first try. */
  readonly retry?: Retry | undefined;
  /** True: all attempts are one effect, which is undone at most once, and only if the run fails. */
  readonly idempotent?: boolean | undefined;
  /** After these errors the handlers run, and the next step gets the subject unchanged. */
  readonly continueOnError?: ErrorMatcher | undefined;
  /** Undoes the step if the run fails later: a function, a method's name, or an action with policies. */
  readonly rollback?: Undoing<Subject, Result> | undefined;
  /** Runs when the step's list or flow ends, however that ends. It takes the forms of `rollback`. */
  readonly cleanup?: Undoing<Subject, Result> | undefined;
  /** True: once this step has completed, nothing before it in its list or flow is undone or run again. */
  readonly irreversible?: boolean | undefined;
}

type Undoing<Subject, Result> =
  | string
  | symbol
  | ((result: Result, subject: Subject) => unknown)
  | UndoOptions<Action<Subject, Result, Result>, false>
  | UndoOptions<Action<Subject, Result, Result | undefined>>;

/**
 * A function that must take `Taken`. The first part gives an inline function its parameters' types.
 * It is a method, whose parameters the compiler compares both ways, to allow a `StepContext<Context>`.
 */
type Action<Subject, Result, Taken> =
  | string
  | symbol
  | ({
      action(result: Result | undefined, subject: Subject, context: StepContext): unknown;
    }['action'] &
      ((result: Taken, subject: Subject, context: never) => unknown));

/** The result that an action gets. */
export type UndoneResult<Result, EvenIfFailed> = true extends EvenIfFailed
  ? Result | undefined
  : Result;

/** A rollback or a clean-up with policies of its own. */
// It is no interface, so that a user's declaration file can spell it out.
export type UndoOptions<Action, EvenIfFailed = boolean> = {
  /** What to call. It gets the arguments of the plain form, and then a context. */
  readonly action: Action;
  /** How often to try the action, counting the first try. */
  readonly retry?: Retry | undefined;
  /** Milliseconds for each try. Then the action's signal aborts, which the run's signal never makes it do. */
  readonly timeout?: number | undefined;
  /** True: the action also runs for an attempt that failed, with `undefined` as its result. */
  readonly evenIfFailed?: EvenIfFailed | undefined;
};

/** Stands in for one of the two options where a step has both, so that the compiler's message says why. */
export interface IrreversibleStepHasNoRollback {
  readonly 'an irreversible step cannot have a rollback': never;
}

type Retry = number | CountedRetry | TimedRetry;

interface CountedRetry extends RetryOptions {
  readonly attempts: number;
}

interface TimedRetry extends RetryOptions {
  // With `undefined` in its type, code that reads `retry.attempts` as a number would not compile.
  readonly attempts?: any;
  readonly maxTime: number;
  readonly delay: number;
}

/** How to retry a step. */
export interface RetryOptions {
  /** The most tries, counting the first. It may be left out if there is a `maxTime` and a `delay`. */
  readonly attempts?: number | undefined;
  /** No try starts later than this many milliseconds after the first. */
  readonly maxTime?: number | undefined;
  /** The milliseconds to wait after an error, as from a Retry-After header. `undefined` means the usual delay. */
  readonly delayFor?: ((original: any) => number | undefined) | undefined;
  /** Milliseconds to wait before the second try. Default: no wait. */
  readonly delay?: number | undefined;
  /** What each wait is multiplied by for the next. Default: 1. */
  readonly factor?: number | undefined;
  /** The longest wait, in milliseconds. */
  readonly maxDelay?: number | undefined;
  /** The share of each wait, from 0 to 1, that may be cut at random. True is 1. Default: 0. */
  readonly jitter?: boolean | number | undefined;
  /** Which errors to retry. Default: all but a ValidationError, which is never retried. */
  readonly on?: ErrorMatcher | undefined;
}

type ErrorClass = abstract new (...args: never) => Error;

/** Picks errors by what was first thrown: all, those of some classes, or by a predicate. */
export type ErrorMatcher =
  boolean | ErrorClass | readonly ErrorClass[] | ((original: any) => unknown);

/** The type of `context` in a second argument, which is `unknown` if it has none. */
export type ContextIn<Second, Known> = Member<Filled<Second, Known>, 'context'>;

/** The context that a function asks for in its second parameter. */
export type NeededByCall<Fn> = Fn extends (
  subject: never,
  second: infer Second,
  ...rest: never[]
) => unknown
  ? ContextIn<Second, Fn>
  : unknown;
