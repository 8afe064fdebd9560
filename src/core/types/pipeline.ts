import type { PipeConfigOptions } from '../options/settings.js';
import type { Halt } from '../run/halt.js';
import type { Follow, Through } from './chain.js';
import type { AnyConfig, Bound, Given, KnownOptions, Over, Widening } from './config.js';
import type { NeededBy, Runnable, Supply, Supplying } from './context.js';
import type { Course, Then } from './course.js';
import type { SagaChecks } from './given-options.js';
import type { Members } from './host.js';
import type { InputOf, KeptAfter, KeptBy } from './input.js';
import type { Journal } from './journal.js';
import type { EachCall, OneCall } from './options.js';
import type { ConfigOf, CourseOf, KeptOf, StateOf, Typed } from './pipeline-state.js';
import type { EffectOf, Validated } from './policies.js';
import type { Each, One, Subjects } from './result.js';
import type { StepContext, StepOptions } from './step-options.js';
import type { PolicyStep, Target } from './step.js';
import type { Verdict } from './verdict.js';

export type { Typed };

/**
 * An immutable, reusable list of steps, which can itself be a step. Create it with
 * {@link pipeline}.
 *
 * `In` is the type that `run` takes and `Out` is the type that it returns, so an asynchronous
 * pipeline is a `Pipeline<Order, Promise<Receipt>>`. `Context` is the context that its steps
 * require. `State` is for the compiler: leave it out, or write `unknown`.
 *
 * @see docs/pipelines.md
 */
export interface Pipeline<In, Out = In, State = unknown, Context = unknown> extends Typed<
  In,
  Out,
  State,
  Context
> {
  // The methods take their types from `this`. If they used the type parameters above, the compiler
  // could not tell that one pipeline is assignable to the type of another.

  /** The names of the steps, in order. */
  readonly steps: readonly string[];

  /**
   * Adds a function as the last step.
   *
   * @param step - Receives the previous step's result. The type of its parameter is inferred.
   * @returns A new, longer pipeline. This pipeline does not change.
   */
  pipe<I, O, S, Result, C = unknown>(
    this: Typed<I, O, S, C>,
    step: (subject: CourseOf<O, S>['value']) => Result,
  ): Longer<I, O, S, unknown, Returning<Result, S>, C>;

  /**
   * Adds a function with policies as the last step, as `step(fn, options)` would.
   *
   * @param step - Receives the previous step's result and a {@link StepContext}.
   * @param options - The step's {@link StepOptions | policies}.
   * @returns A new, longer pipeline. This pipeline does not change.
   */
  pipe<
    I,
    O,
    S,
    Result,
    const Options extends Bound<
      StepOptions<CourseOf<O, S>['value'], Exclude<Awaited<Result>, Halt>>
    > = Bound<StepOptions<CourseOf<O, S>['value'], Exclude<Awaited<Result>, Halt>>>,
    // Inferred separately, because the step's parameter needs it before the other options are
    // known.
    const Validate = undefined,
    C = unknown,
    Needed = C,
  >(
    this: Typed<I, O, S, C>,
    step: (
      subject: Validated<CourseOf<O, S>['value'], { validate: Validate }>,
      context: StepContext<Needed>,
    ) => Result,
    options: KnownOptions<Options, StepOptions> &
      SagaChecks<Options> & { readonly validate?: Validate },
  ): Longer<
    I,
    O,
    S,
    unknown,
    PolicyStep<Returning<Result, S>, Given<Options>, 'result'>,
    C & Needed & NeededBy<unknown, [PolicyStep<() => void, Given<Options>, 'result'>]>
  >;

  /**
   * Adds any kind of step as the last step.
   *
   * @param step - Any {@link Step}. A method name refers to the pipeline's `host`.
   * @param options - The step's {@link StepOptions | policies}.
   * @returns A new, longer pipeline. This pipeline does not change.
   */
  pipe<
    I,
    O,
    S,
    Host,
    const Added extends Target,
    const Options extends Bound<StepOptions> = Bound<StepOptions>,
    C = unknown,
  >(
    this: Typed<I, O, S, C> & Hosted<Host>,
    step: Added & Fitting<Host, WithOptions<Added, Given<Options>>, CourseOf<O, S>['value']>,
    options?: KnownOptions<Options, StepOptions> & SagaChecks<Options>,
  ): Longer<
    I,
    O,
    S,
    Host,
    WithOptions<Added, Given<Options>>,
    C & NeededBy<Host, [WithOptions<Added, Given<Options>>]>
  >;

  /**
   * Sends a subject through the steps, as {@link Pipe.pipe} does.
   *
   * @param subject - The value that the first step receives.
   * @param options - {@link OneCall | The call's options}.
   * @returns The last step's result. It is a promise if any step is known to be asynchronous.
   * @throws {@link ReducerError} if a step throws or refuses, or {@link HandlerError} if an error
   * handler throws too.
   */
  run<
    I,
    O,
    S,
    const Config extends Bound<PipeConfigOptions> = AnyConfig,
    Kept extends Journal | undefined = undefined,
    const Context = undefined,
    Outer = undefined,
    Fields extends PropertyKey = never,
    C = unknown,
  >(
    this: Runnable<Typed<I, O, S, C>, C, Supply<Context, Outer, Fields>>,
    subject: NoInfer<I>,
    options?: Supplying<OneCall<Config, Kept, Context, C>, Context, Outer, Fields>,
  ): One<'value', CourseOf<O, S>, Over<ConfigOf<S>, Config>, Kept>;

  /**
   * Works like {@link Pipeline.run}, but returns an {@link Outcome} instead of returning a value or
   * throwing.
   *
   * @param subject - The value that the first step receives.
   * @param options - {@link OneCall | The call's options}.
   * @returns An Outcome. It is a promise if any step is known to be asynchronous.
   * @throws {@link PipeUsageError} if a step or an option is invalid.
   */
  tryRun<
    I,
    O,
    S,
    const Config extends Bound<PipeConfigOptions> = AnyConfig,
    Kept extends Journal | undefined = undefined,
    const Context = undefined,
    Outer = undefined,
    Fields extends PropertyKey = never,
    C = unknown,
  >(
    this: Runnable<Typed<I, O, S, C>, C, Supply<Context, Outer, Fields>>,
    subject: NoInfer<I>,
    options?: Supplying<OneCall<Config, Kept, Context, C>, Context, Outer, Fields>,
  ): One<'outcome', CourseOf<O, S>, Over<ConfigOf<S>, Config>, Kept>;

  /**
   * Sends each of many subjects through the steps, as {@link Pipe.pipeEach} does.
   *
   * @param subjects - Any iterable or async iterable, except a string.
   * @param options - {@link EachCall | The call's options}.
   * @returns An array of the results in input order, or a promise of that array.
   * @throws {@link IterationError} with the `index` of the first subject that failed.
   */
  runEach<
    I,
    O,
    S,
    Source extends Subjects<I>,
    const Config extends Bound<PipeConfigOptions> = AnyConfig,
    const Context = undefined,
    Outer = undefined,
    Fields extends PropertyKey = never,
    C = unknown,
  >(
    this: Runnable<Typed<I, O, S, C>, C, Supply<Context, Outer, Fields>>,
    subjects: Source,
    options?: Supplying<EachCall<Config, Context, C>, Context, Outer, Fields>,
  ): Each<'value', CourseOf<O, S>, Over<ConfigOf<S>, Config>, Source>;

  /**
   * Works like {@link Pipeline.runEach}, but returns an {@link Outcome} for each subject and
   * continues after a failure.
   *
   * @param subjects - Any iterable or async iterable, except a string.
   * @param options - {@link EachCall | The call's options}.
   * @returns An array of Outcomes in input order, or a promise of that array.
   * @throws {@link PipeUsageError} if a step or an option is invalid.
   * @throws `signal.reason` if the call is aborted. The call also throws if the source or
   * `onProgress` throws. In these cases, no Outcomes are returned.
   */
  tryRunEach<
    I,
    O,
    S,
    Source extends Subjects<I>,
    const Config extends Bound<PipeConfigOptions> = AnyConfig,
    const Context = undefined,
    Outer = undefined,
    Fields extends PropertyKey = never,
    C = unknown,
  >(
    this: Runnable<Typed<I, O, S, C>, C, Supply<Context, Outer, Fields>>,
    subjects: Source,
    options?: Supplying<EachCall<Config, Context, C>, Context, Outer, Fields>,
  ): Each<'outcome', CourseOf<O, S>, Over<ConfigOf<S>, Config>, Source>;
}

/**
 * Infers the members of a pipeline's host. The second branch is never taken: it exists for
 * inference.
 */
type Hosted<Host> = [Host] extends [unknown]
  ? unknown
  : Typed<never, unknown, { 0: Members<Host> }>;

/**
 * A function type that the compiler evaluates only once `Known`, and so `Result`, has been
 * inferred.
 */
type Returning<Result, Known> = Known extends unknown ? () => Result : never;

/** The options of {@link pipeline}. */
export interface PipelineOptions<Host, Config> {
  /** The pipeline's name when it is a step of another list. Default: `'pipeline'`. */
  readonly name?: string | undefined;
  /** The object on which method names are looked up. It is also the `this` of function steps. */
  readonly host?: Host | undefined;
  /**
   * The pipeline's settings: a {@link PipeConfig}, or a plain object of {@link PipeConfigOptions}.
   * The `pipeConfig` of `host` does not apply.
   */
  readonly config?: KnownOptions<Config> | undefined;
}

export type PipelineThrough<Host, Steps extends readonly unknown[]> = Through<
  Host,
  Steps,
  InputOf<Host, Steps>
>;

export type PipelineOf<In, Steps extends readonly unknown[], Owner, Host, Config> = Saved<
  In,
  unknown extends Host ? unknown : [host: Owner],
  Follow<Host, Steps, In>['course'],
  Over<Widening<never, never>, Config>,
  KeptBy<Host, Steps>,
  NeededBy<Host, Steps>
>;

type WithOptions<Added, Options> = unknown extends Options
  ? Added
  : PolicyStep<Added, Options, 'result'>;

type Fitting<Host, Written, Subject> = [Written] extends [
  Verdict<Host, Written, Subject>['expected'],
]
  ? unknown
  : Verdict<Host, Written, Subject>['expected'];

type Longer<In, Out, State, Host, Written, Context> = Saved<
  In,
  State extends { 0: infer Owner } ? [host: Owner] : unknown,
  Then<CourseOf<Out, State>, EffectOf<Host, Written, CourseOf<Out, State>['value']>>,
  ConfigOf<State>,
  KeptAfter<Host, Written, KeptOf<State>>,
  Context
>;

/**
 * The conditional makes the compiler show the result as a `Pipeline`, not under this alias, which a
 * user's declaration file could not name.
 */
type Saved<In, WithHost, Run, Config, Kept, Context> = Run extends Course
  ? Pipeline<In, One<'value', Run, Config>, StateOf<Run, Config, Kept, WithHost>, Context>
  : never;
