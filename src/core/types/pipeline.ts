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
 * An immutable, reusable list of steps, which is itself a step. `Out` is what `run` gives, so an
 * asynchronous one is a `Pipeline<Order, Promise<Receipt>>`. Leave `State` to the compiler, or
 * `unknown`. `Context` is what its steps ask for.
 */
export interface Pipeline<In, Out = In, State = unknown, Context = unknown> extends Typed<
  In,
  Out,
  State,
  Context
> {
  // The methods take their types from `this`. Were they to mention the parameters above, the
  // compiler could not tell that one pipeline fits the type of another.

  /** The names of the steps. */
  readonly steps: readonly string[];

  /** A longer pipeline. The parameter of an arrow function is inferred. */
  pipe<I, O, S, Result, C = unknown>(
    this: Typed<I, O, S, C>,
    step: (subject: CourseOf<O, S>['value']) => Result,
  ): Longer<I, O, S, unknown, Returning<Result, S>, C>;

  /** A longer pipeline, whose new step has policies as with `step(fn, options)`. */
  pipe<
    I,
    O,
    S,
    Result,
    const Options extends Bound<
      StepOptions<CourseOf<O, S>['value'], Exclude<Awaited<Result>, Halt>>
    > = Bound<StepOptions<CourseOf<O, S>['value'], Exclude<Awaited<Result>, Halt>>>,
    // Inferred apart: the step's parameter needs it before the other options can be known.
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

  /** A longer pipeline, with any sort of step. */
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

  /** Sends a subject through the steps, as `Pipe#pipe` does. */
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

  /** As `run`, but gives an Outcome: succeeded, halted or failed. */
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

  /** Runs each subject of an iterable or async iterable, and gives the results in input order. */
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

  /** As `runEach`, but gives an Outcome for each subject, and goes on after failures. */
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

/** Infers the members of a pipeline's host, through a branch that is never taken. */
type Hosted<Host> = [Host] extends [unknown]
  ? unknown
  : Typed<never, unknown, { host: Members<Host> }>;

/** A function that the compiler looks at only once `Known` is known, and `Result` with it. */
type Returning<Result, Known> = Known extends unknown ? () => Result : never;

export interface PipelineOptions<Host, Config> {
  /** Its name when it is a step of another list. Default: `pipeline`. */
  readonly name?: string | undefined;
  /** The object whose methods the steps name, and the `this` of its functions. */
  readonly host?: Host | undefined;
  /** Its settings. Those of `host` do not apply. */
  readonly config?: KnownOptions<Config> | undefined;
}

export type PipelineThrough<Host, Steps extends readonly unknown[]> = Through<
  Host,
  Steps,
  InputOf<Host, Steps>
>;

export type PipelineOf<In, Steps extends readonly unknown[], Owner, Host, Config> = Saved<
  In,
  unknown extends Host ? never : ['host', Owner],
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
  State extends { host: infer Owner } ? ['host', Owner] : never,
  Then<CourseOf<Out, State>, EffectOf<Host, Written, CourseOf<Out, State>['value']>>,
  ConfigOf<State>,
  KeptAfter<Host, Written, KeptOf<State>>,
  Context
>;

/** The condition keeps an alias of ours from naming the result, which users' declaration files could not spell. */
type Saved<In, HostEntry, Run, Config, Kept, Context> = Run extends Course
  ? Pipeline<In, One<'value', Run, Config>, StateOf<Run, Config, Kept, HostEntry>, Context>
  : never;
