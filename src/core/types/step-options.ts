/* eslint-disable @typescript-eslint/no-explicit-any -- a step given by name has no known types, and anything can be thrown */
import type { Filled, Member } from './effect.js';
import type { Validator } from './schema.js';

/**
 * The second argument of a step that is wrapped in `step`, `tap` or `keep`. To require a `context`
 * from the caller, give its type: `StepContext<{ user: User }>`.
 *
 * @example
 * const sign = (text: string, { context }: StepContext<{ user: string }>) => `${text}, ${context.user}`;
 *
 * pipeline([step(sign)]).run('Thanks', { context: { user: 'Ada' } }); // → 'Thanks, Ada'
 * @see docs/services.md#the-current-user-context
 */
// It must stay an interface, because applications add their own fields with `declare module`.
export interface StepContext<Context = unknown> extends Pick<ContextField<Context>, 'context'> {
  /**
   * Aborts when the run is cancelled or this attempt times out. Pass it to whatever the step calls.
   */
  readonly signal: AbortSignal;
  /** The number of this attempt, starting at 1. */
  readonly attempt: number;
  /**
   * An idempotency key, which is the same for every attempt and after a restart. It is present only
   * if the run has a journal with an `id`.
   */
  readonly key?: string;
  /** In the `action` of a rollback or a clean-up, the `key` of the step that is being undone. */
  readonly stepKey?: string;
}

/**
 * The field `context`, which is required only if its type is named. An interface cannot extend a
 * conditional type, but it can extend a `Pick` of one, and `Pick` keeps a field optional or required.
 */
type ContextField<Context> = {
  /** The call's `context` option. It is absent if the call has no context. */
  readonly context?: Context;
} & Requiring<unknown extends Context ? any : { readonly context: Context }>;

/**
 * Turns `any` into a type that requires nothing. While a conditional is deferred, the compiler
 * ignores a branch that is `any`, so `context` is still required in a generic step.
 */
type Requiring<Part> = Part extends { readonly context: infer Context }
  ? { readonly context: Context }
  : unknown;

/**
 * The policies of one step: the options of {@link step}, {@link tap} and {@link keep}.
 *
 * @see docs/policies.md
 */
export interface StepOptions<Subject = any, Result = any> {
  /** The step's name in errors and traces. Default: the name of its method, function or class. */
  readonly name?: string | undefined;
  /** If the step is an object, the method to call. Default: `'process'`. */
  readonly method?: string | symbol | undefined;
  /**
   * Skips the step, so that the next step receives the same subject. It is a boolean, a predicate,
   * or the name of a method that is a predicate. Default: `false`.
   */
  readonly skipOn?:
    | boolean
    | string
    | symbol
    | ((subject: Subject, method: string, through: readonly unknown[]) => unknown)
    | undefined;
  /**
   * A Standard Schema, a predicate, or an array of them, which checks the subject first. The step
   * receives the schema's output. An invalid subject fails with a {@link ValidationError}.
   */
  readonly validate?: Validator | readonly Validator[] | undefined;
  /**
   * The time limit for each attempt, in milliseconds. When it expires, the step's `signal` aborts
   * and the attempt fails with a {@link TimeoutError}. Default: no limit.
   */
  readonly timeout?: number | undefined;
  /**
   * The number of attempts, including the first, or an object of {@link RetryOptions}. Default: one
   * attempt.
   */
  readonly retry?: Retry | undefined;
  /**
   * Declares that all attempts have a single effect, as with an idempotency key. The rollback then
   * runs at most once, and only if the step or the run finally fails. Default: `false`.
   */
  readonly idempotent?: boolean | undefined;
  /**
   * The errors that do not stop the run. The error handlers are called, and the next step receives
   * the same subject. Default: `false`.
   */
  readonly continueOnError?: ErrorMatcher | undefined;
  /**
   * Undoes the step if the run fails later. It is a function of `(result, subject)`, the name of
   * such a method, or {@link UndoOptions | an action with its own policies}.
   */
  readonly rollback?: Undoing<Subject, Result> | undefined;
  /**
   * Runs when the step's list or flow ends, whether it succeeds or fails. It accepts the same forms
   * as `rollback`.
   */
  readonly cleanup?: Undoing<Subject, Result> | undefined;
  /**
   * Marks the point of no return. Once this step has completed, the earlier steps of its list or
   * flow are never undone or repeated. It cannot be combined with `rollback`. Default: `false`.
   */
  readonly irreversible?: boolean | undefined;
}

/** @hidden */
type Undoing<Subject, Result> =
  | string
  | symbol
  | ((result: Result, subject: Subject) => unknown)
  | UndoOptions<Action<Subject, Result, Result>, false>
  | UndoOptions<Action<Subject, Result, Result | undefined>>;

/**
 * An action whose first parameter must accept `Taken`. The first half of the intersection types the
 * parameters of an inline function. It is declared as a method because the compiler checks a
 * method's parameters bivariantly, which allows a `StepContext<Context>`.
 */
type Action<Subject, Result, Taken> =
  | string
  | symbol
  | ({
      action(result: Result | undefined, subject: Subject, context: StepContext): unknown;
    }['action'] &
      ((result: Taken, subject: Subject, context: never) => unknown));

/** The step's result, as an action receives it. */
export type UndoneResult<Result, EvenIfFailed> = true extends EvenIfFailed
  ? Result | undefined
  : Result;

/**
 * A rollback or a clean-up that has its own policies.
 *
 * @see docs/undoing.md
 */
// This is an alias, not an interface, so that a user's declaration file can inline it.
export type UndoOptions<Action, EvenIfFailed = boolean> = {
  /**
   * The function to call, or in a list the name of a method. It receives the same arguments as a
   * plain rollback, followed by a {@link StepContext}.
   */
  readonly action: Action;
  /**
   * The number of attempts at the action, including the first, or an object of
   * {@link RetryOptions}. Default: one attempt.
   */
  readonly retry?: Retry | undefined;
  /**
   * The time limit for each attempt at the action, in milliseconds. Only this limit aborts the
   * action's `signal`; cancelling the run does not. Default: no limit.
   */
  readonly timeout?: number | undefined;
  /**
   * Also runs the action for an attempt that failed, with `undefined` as the result. Use it when a
   * call may take effect although it throws. Default: `false`.
   */
  readonly evenIfFailed?: EvenIfFailed | undefined;
};

/**
 * Replaces the type of an option when a step has both `rollback` and `irreversible`, so that the
 * compiler's message explains the conflict.
 */
export interface IrreversibleStepHasNoRollback {
  readonly 'an irreversible step cannot have a rollback': never;
}

/** @hidden */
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

/**
 * How to retry a step. Either `attempts`, or both `maxTime` and `delay`, are required.
 *
 * @see docs/policies.md#retries
 */
export interface RetryOptions {
  /** The maximum number of attempts, including the first. */
  readonly attempts?: number | undefined;
  /** No attempt starts later than this many milliseconds after the first. Default: no limit. */
  readonly maxTime?: number | undefined;
  /**
   * Receives the original error and returns the milliseconds to wait, for example from a
   * `Retry-After` header. If it returns `undefined`, the usual delay applies.
   */
  readonly delayFor?: ((original: any) => number | undefined) | undefined;
  /** The milliseconds to wait before the second attempt. Default: no wait. */
  readonly delay?: number | undefined;
  /** Each wait is this many times as long as the previous wait. Default: 1. */
  readonly factor?: number | undefined;
  /**
   * The longest wait, in milliseconds. It does not shorten the result of `delayFor`. Default: no
   * limit.
   */
  readonly maxDelay?: number | undefined;
  /**
   * Shortens each wait by a random fraction of up to this value, from 0 to 1. `true` means 1.
   * Default: 0.
   */
  readonly jitter?: boolean | number | undefined;
  /**
   * The errors to retry. A {@link ValidationError} or a refusal is never retried. Default: all
   * other errors.
   */
  readonly on?: ErrorMatcher | undefined;
}

type ErrorClass = abstract new (...args: never) => Error;

/**
 * Selects errors by the value that was first thrown. It is `true` for all errors, an error class,
 * an array of error classes, or a predicate.
 */
export type ErrorMatcher =
  boolean | ErrorClass | readonly ErrorClass[] | ((original: any) => unknown);

/** The type of `context` in a step's second parameter, or `unknown` if that has no such field. */
export type ContextIn<Second, Known> = Member<Filled<Second, Known>, 'context'>;

/** The context that a function requires in its second parameter. */
export type NeededByCall<Fn> = Fn extends (
  subject: never,
  second: infer Second,
  ...rest: never[]
) => unknown
  ? ContextIn<Second, Fn>
  : unknown;
