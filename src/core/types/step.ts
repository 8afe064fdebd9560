// The sorts of step, as the compiler sees them.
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

/** What `step`, `tap` and `keep` give. The last has `{ keep: Key }` for what it passes on. */
export interface PolicyStep<Inner = unknown, Options = unknown, PassesOn = 'result' | 'subject'> {
  readonly [policies]: [Inner, Options, PassesOn];
}

/** What `around` gives. */
export interface AroundStep<Wrapper = unknown> {
  readonly [wrapper]: Wrapper;
}

/** What `flow` gives. */
export interface FlowStep<Body = unknown> {
  readonly [flowing]: Body;
}

/** What `lazy` gives. */
export interface LazyStep<Built = unknown> {
  readonly [built]: Built;
}

/** Anything that can stand in a list of steps. */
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

/** What `step` takes: any step, or any object if the `method` option says what to call. */
export type Target = string | symbol | ((subject: any, context: StepContext) => unknown) | object;

/** The options of a step, with the types of its function where that is at hand. */
export type OptionsFor<Inner> = Inner extends (
  subject: infer Subject,
  ...rest: never[]
) => infer Result
  ? TypedOptions<Subject, Exclude<Awaited<Result>, Halt>>
  : Inner extends FlowStep<infer Body>
    ? OptionsFor<Body>
    : StepOptions;

/**
 * The subject may have more fields than the step takes, and a callback may ask for those. So these
 * give a callback its parameters' types, and leave it to the list to hold it to the real subject.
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

/** Gives an inline action its parameters' types, where the step's function is at hand. */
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

/** Runs the rest of the list, on another subject if one is given. */
export type Next<Subject = unknown, Result = Rest> = (
  subject?: Subject,
) => Result | Promise<Result>;

/** A method, whose parameters the compiler compares both ways, so that it may take a `Flow<Context>`. */
export type FlowFunction = { body(subject: any, run: Flow): unknown }['body'];

export type AroundFunction = ((subject: any, next: Next<any>) => unknown) | CallableFunction;

export type AnyFunction = (...args: never) => unknown;
