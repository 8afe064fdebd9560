import type { EachOptions, RunOptions } from '../options/call.js';
import type { PipeConfigOptions } from '../options/settings.js';
import type { Halt } from '../run/halt.js';
import type { Follow, Through } from './chain.js';
import type { AnyConfig, Bound, Given, KnownOptions, Over, Widening } from './config.js';
import type { Course, Then } from './course.js';
import type { Within } from './flow.js';
import type { Members } from './host.js';
import type { InputOf, KeptAfter, KeptBy } from './input.js';
import type { Journal, Journalled } from './journal.js';
import type { ConfigOf, CourseOf, KeptOf, Returning, Typed } from './pipeline-state.js';
import type { EffectOf, Validated } from './policies.js';
import type { Each, One, Subjects } from './result.js';
import type { StepContext, StepOptions } from './step-options.js';
import type { PolicyStep, Target } from './step.js';
import type { Verdict } from './verdict.js';

export type { Typed };

/**
 * An immutable, reusable list of steps, which is itself a step. `Out` is what `run` gives, so an
 * asynchronous one is a `Pipeline<Order, Promise<Receipt>>`. Leave `State` to the compiler.
 */
export interface Pipeline<In, Out = In, State = unknown> extends Typed<In, Out, State> {
  // The methods take their types from `this`. Were they to mention the parameters above, the
  // compiler could not tell that one pipeline fits the type of another.

  /** The names of the steps. */
  readonly steps: readonly string[];

  /** A longer pipeline. The parameter of an arrow function is inferred. */
  pipe<I, O, S, Result>(
    this: Typed<I, O, S>,
    step: (subject: CourseOf<O, S>['value']) => Result,
  ): Longer<I, O, S, unknown, Returning<Result, S>>;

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
  >(
    this: Typed<I, O, S>,
    step: (
      subject: Validated<CourseOf<O, S>['value'], { validate: Validate }>,
      context: StepContext,
    ) => Result,
    options: KnownOptions<Options, StepOptions> & { readonly validate?: Validate },
  ): Longer<I, O, S, unknown, PolicyStep<Returning<Result, S>, Given<Options>, 'result'>>;

  /** A longer pipeline, with any sort of step. */
  pipe<
    I,
    O,
    S,
    Host,
    const Added extends Target,
    const Options extends Bound<StepOptions> = Bound<StepOptions>,
  >(
    this: Typed<I, O, S> & Hosted<Host>,
    step: Added & Fitting<Host, WithOptions<Added, Given<Options>>, CourseOf<O, S>['value']>,
    options?: KnownOptions<Options, StepOptions>,
  ): Longer<I, O, S, Host, WithOptions<Added, Given<Options>>>;

  /** Sends a subject through the steps, as `Pipe#pipe` does. */
  run<
    I,
    O,
    S,
    const Config extends Bound<PipeConfigOptions> = AnyConfig,
    Kept extends Journal | undefined = undefined,
  >(
    this: Typed<I, O, S>,
    subject: NoInfer<I>,
    options?: RunOptions<KnownOptions<Config>> & Within & Journalled<Kept>,
  ): One<'value', CourseOf<O, S>, Over<ConfigOf<S>, Config>, Kept>;

  /** As `run`, but gives an Outcome: succeeded, halted or failed. */
  tryRun<
    I,
    O,
    S,
    const Config extends Bound<PipeConfigOptions> = AnyConfig,
    Kept extends Journal | undefined = undefined,
  >(
    this: Typed<I, O, S>,
    subject: NoInfer<I>,
    options?: RunOptions<KnownOptions<Config>> & Within & Journalled<Kept>,
  ): One<'outcome', CourseOf<O, S>, Over<ConfigOf<S>, Config>, Kept>;

  /** Runs each subject of an iterable or async iterable, and gives the results in input order. */
  runEach<
    I,
    O,
    S,
    Source extends Subjects<I>,
    const Config extends Bound<PipeConfigOptions> = AnyConfig,
  >(
    this: Typed<I, O, S>,
    subjects: Source,
    options?: EachOptions<KnownOptions<Config>> & Within,
  ): Each<'value', CourseOf<O, S>, Over<ConfigOf<S>, Config>, Source>;

  /** As `runEach`, but gives an Outcome for each subject, and goes on after failures. */
  tryRunEach<
    I,
    O,
    S,
    Source extends Subjects<I>,
    const Config extends Bound<PipeConfigOptions> = AnyConfig,
  >(
    this: Typed<I, O, S>,
    subjects: Source,
    options?: EachOptions<KnownOptions<Config>> & Within,
  ): Each<'outcome', CourseOf<O, S>, Over<ConfigOf<S>, Config>, Source>;
}

/** Infers the members of a pipeline's host, through a branch that is never taken. */
type Hosted<Host> = [Host] extends [unknown]
  ? unknown
  : Typed<never, unknown, [Members<Host>, ...unknown[]]>;

export interface PipelineOptions<Owner, Host, Config> {
  /** Its name when it is a step of another list. Default: `pipeline`. */
  readonly name?: string | undefined;
  /** The object whose methods the steps name, and the `this` of its functions. */
  readonly host?: ([Host] extends [unknown] ? Owner : Members<Host>) | undefined;
  /** Its settings. Those of `host` do not apply. */
  readonly config?: KnownOptions<Config> | undefined;
}

export type PipelineThrough<Host, Steps extends readonly unknown[]> = Through<
  Host,
  Steps,
  InputOf<Host, Steps>
>;

export type PipelineOf<In, Steps, Owner, Host, Config> = Saved<
  In,
  Owner,
  Follow<Host, Steps, In>['course'],
  Over<Widening<never, never>, Config>,
  KeptBy<Host, Steps>
>;

type WithOptions<Added, Options> = unknown extends Options
  ? Added
  : PolicyStep<Added, Options, 'result'>;

type Fitting<Host, Written, Subject> = [Written] extends [
  Verdict<Host, Written, Subject>['expected'],
]
  ? unknown
  : Verdict<Host, Written, Subject>['expected'];

type Longer<In, Out, State, Host, Written> = Saved<
  In,
  State extends readonly [infer Owner, ...unknown[]] ? Owner : undefined,
  Then<CourseOf<Out, State>, EffectOf<Host, Written, CourseOf<Out, State>['value']>>,
  ConfigOf<State>,
  KeptAfter<Host, Written, KeptOf<State>>
>;

/**
 * Users' declaration files must be able to spell the result without a name of ours. So the state is
 * a bare tuple, and the condition on `Run` keeps an alias from naming the whole.
 */
type Saved<In, Owner, Run, Config, Kept> = Run extends Course
  ? Config extends Widening<infer Exits, infer Fallback>
    ? Pipeline<
        In,
        One<'value', Run, Config>,
        [
          Owner,
          Run['value'],
          Run['subjects'],
          Run['timings'],
          Run['halts'],
          Run['ending'],
          Kept,
          Exits,
          Fallback,
        ]
      >
    : never
  : never;
