// The kinds of step, as the compiler sees them.
/* eslint-disable @typescript-eslint/no-explicit-any -- a list holds steps of every type */
import type { Halt } from '../run/halt.js';
import type { Rest } from './effect.js';
import type { Flow } from './flow.js';
import type { Operates } from './operation.js';
import type { Typed } from './pipeline-state.js';
import type { StepContext, StepOptions, UndoneResult, UndoOptions } from './step-options.js';

// These keys exist for the compiler only.
declare const policies: unique symbol;
declare const wrapper: unique symbol;
declare const flowing: unique symbol;
declare const built: unique symbol;

/**
 * A step created by {@link step}, {@link tap} or {@link keep}. `PassesOn` says what the next step
 * receives: `'result'`, `'subject'`, or `{ keep: Key }` for `keep`.
 */
export interface PolicyStep<Inner = unknown, Options = unknown, PassesOn = 'result' | 'subject'> {
  readonly [policies]: [Inner, Options, PassesOn];
}

/** A step created by {@link around}. */
export interface AroundStep<Wrapper = unknown> {
  readonly [wrapper]: Wrapper;
}

/** A step created by {@link flow}. */
export interface FlowStep<Body = unknown> {
  readonly [flowing]: Body;
}

/** A step created by {@link lazy}. */
export interface LazyStep<Built = unknown> {
  readonly [built]: Built;
}

/**
 * Anything that can be in a list of steps. That is one of these:
 *
 * - the name of a method, as a string or a symbol
 * - a function, which is called with the service as `this`
 * - an object with a `process` method
 * - a {@link Pipeline}, an {@link Operation}, or an operation class whose constructor needs no
 *   arguments
 * - the result of {@link step}, {@link tap}, {@link keep}, {@link flow}, {@link around} or
 *   {@link lazy}
 *
 * @see docs/steps.md
 */
export type Step =
  | string
  | symbol
  | ((subject: any) => unknown)
  | { readonly process: (subject: any, ...rest: any[]) => unknown }
  | Typed
  | Operates
  | (new () => Operates)
  | PolicyStep<unknown, unknown, unknown>
  | AroundStep
  | FlowStep
  | LazyStep;

/**
 * The first argument of `step`: any step, or any object if the `method` option names what to call.
 *
 * @hidden
 */
export type Target = string | symbol | ((subject: any, context: StepContext) => unknown) | object;

/** A step's options, typed from the step's function if that is known. */
export type OptionsFor<Inner> = Inner extends (
  subject: infer Subject,
  ...rest: never[]
) => infer Result
  ? TypedOptions<Subject, Exclude<Awaited<Result>, Halt>>
  : Inner extends FlowStep<infer Body>
    ? OptionsFor<Body>
    : StepOptions;

/**
 * The subject may have more fields than the step's parameter declares, and a callback may need
 * those fields. So these types only supply a callback's parameter types. The list then checks the
 * callback against the real subject.
 */
interface TypedOptions<Subject, Result> extends Omit<
  StepOptions<Subject, Result>,
  'skipOn' | 'rollback' | 'cleanup'
> {
  readonly skipOn?: StepOptions<Subject>['skipOn'] | CallableFunction;
  readonly rollback?: TypedUndo<Subject, Result>;
  readonly cleanup?: TypedUndo<Subject, Result>;
}

type TypedUndo<Subject, Result> =
  | string
  | symbol
  | { undo(result: Result, subject: Subject): unknown }['undo']
  | UndoOptions<string | symbol | CallableFunction>
  | undefined;

/** Types the parameters of an inline action, if the step's function is known. */
export type ActionFor<Inner, EvenIfFailed> = Inner extends (
  subject: infer Subject,
  ...rest: never[]
) => infer Result
  ? (
      result: UndoneResult<Exclude<Awaited<Result>, Halt>, EvenIfFailed>,
      subject: Subject,
      context: StepContext,
    ) => unknown
  : Inner extends FlowStep<infer Body>
    ? ActionFor<Body, EvenIfFailed>
    : never;

/**
 * The second argument of an {@link around} function. It runs the rest of the list and returns the
 * result. If a step fails, the rest is rolled back and `next` throws.
 *
 * @param subject - The value that the next step receives. Default: the current subject.
 * @see docs/transactions.md
 */
export type Next<Subject = unknown, Result = Rest> = (
  subject?: Subject,
) => Result | Promise<Result>;

/** Declared as a method, whose parameters are bivariant, so that it can take a `Flow<Context>`. */
export type FlowFunction = { body(subject: any, run: Flow): unknown }['body'];

export type AroundFunction = ((subject: any, next: Next<any>) => unknown) | CallableFunction;

export type AnyFunction = (...args: never) => unknown;
