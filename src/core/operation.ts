import { checkOptions, refuseOptions } from '../common/check.js';
import { stepName } from '../common/errors/describe.js';
import { badValue, PipeUsageError } from '../common/errors/usage-error.js';
import { rejection } from '../common/timing/task.js';
import { dispatch, ONE_RULES, type StartOptions } from './calls/dispatch.js';
import type { FlowRun } from './flows/flow-run.js';
import { flowRunOf } from './flows/flow.js';
import { startNested } from './flows/nested.js';
import { perform } from './operations/perform.js';
import { composedOf, planOf, programOf, stepsOf } from './operations/program.js';
import { DEFAULTS } from './options/settings.js';
import { Pipe } from './pipe.js';
import { conclude } from './run/conclude.js';
import { nestedFailure } from './run/failure.js';
import { settingsUnder, toStepResult } from './run/nested.js';
import { endOf } from './run/reducer.js';
import { createRun, planFor } from './run/run.js';
import { listScope } from './run/scope.js';
import type { Asked, Perform } from './run/start.js';
import type { Failure, Link, Scope } from './run/types.js';
import { makePlan, toLink } from './steps/link.js';
import { classNameOf } from './steps/name.js';
import type { Follow } from './types/chain.js';
import type { IfSupplied, NeededBy, Runnable, Supply, Supplying } from './types/context.js';
import type { Completed, Course } from './types/course.js';
import type { OperationHooks, OrHalt } from './types/hooks.js';
import type { Hosting, Seal, Unsealed } from './types/host.js';
import type { InputOf as StepsInput } from './types/input.js';
import type {
  InputOf,
  NeededByOperation,
  Operates,
  OrHalts,
  OutcomeOf,
  ValueOf,
} from './types/operation.js';
import type { OperationCall } from './types/options.js';
import type { PipelineThrough } from './types/pipeline.js';
import type { Validator } from './types/schema.js';
import type { StepContext } from './types/step-options.js';
import type { Step } from './types/step.js';

type Options = OperationCall<unknown, unknown>;

const { signal, context, within, journal } = ONE_RULES;
const RULES = { signal, context, within, journal };

export interface Operation<In, Out> extends OperationHooks<In, Out>, Operates<In, Out> {
  /**
   * A Standard Schema, a predicate, or an array of them, which checks the input first. The hooks
   * and `execute` receive the schema's output.
   */
  input?: Validator<In> | readonly Validator[] | undefined;
  /** Reusable objects with hooks. They run after the operation's own hooks, in order. */
  hooks?: readonly OperationHooks<In, Out>[] | undefined;
  /**
   * Undoes `execute`. It is called if this operation, or a list that contains it, fails after
   * `execute` has completed.
   *
   * @param output - The result of `execute`.
   * @param input - The input of `execute`.
   */
  rollback?(output: Out, input: In): unknown;
}

/**
 * The base class of one business action, with checked input, hooks and a rollback. A subclass
 * implements `execute`, and can define any of the {@link OperationHooks} as methods.
 *
 * The constructor takes the dependencies and `run` takes the input, so one instance can serve
 * concurrent requests. An operation can also be a step in a list.
 *
 * @example
 * class Greet extends Operation<string, string> {
 *   before(name: string) { if (!name) return refuse('no-name'); }
 *   execute(name: string) { return `Hello, ${name}`; }
 * }
 *
 * await new Greet().run('Ada'); // → 'Hello, Ada'
 * @see docs/operations.md
 */
// eslint-disable-next-line @typescript-eslint/no-unsafe-declaration-merging -- the merged members are optional
export abstract class Operation<In = unknown, Out = unknown> extends Pipe {
  /**
   * Creates an instance and runs it. The constructor must not need any arguments.
   *
   * @param input - The operation's input.
   * @param options - {@link OperationCall | The call's options}.
   * @returns A promise of the output, or of the value of a `halt`.
   * @throws The value that was thrown, without a wrapper.
   */
  static run<
    Self extends Operates,
    const Context = undefined,
    Outer = undefined,
    Fields extends PropertyKey = never,
  >(
    this: Runnable<new () => Self, NeededByOperation<Self>, Supply<Context, Outer, Fields>>,
    input: InputOf<Self>,
    options?: Supplying<OperationCall<Context, NeededByOperation<Self>>, Context, Outer, Fields>,
  ): Promise<ValueOf<Self>>;
  static run(this: new () => Operation, input: unknown, options?: Options): Promise<unknown> {
    return new this().run(input, options);
  }

  /**
   * Creates an instance and calls its `tryRun`. The constructor must not need any arguments.
   *
   * @param input - The operation's input.
   * @param options - {@link OperationCall | The call's options}.
   * @returns A promise of an {@link Outcome}.
   */
  static tryRun<
    Self extends Operates,
    const Context = undefined,
    Outer = undefined,
    Fields extends PropertyKey = never,
  >(
    this: Runnable<new () => Self, NeededByOperation<Self>, Supply<Context, Outer, Fields>>,
    input: InputOf<Self>,
    options?: Supplying<OperationCall<Context, NeededByOperation<Self>>, Context, Outer, Fields>,
  ): Promise<OutcomeOf<Self>>;
  static tryRun(this: new () => Operation, input: unknown, options?: Options): Promise<unknown> {
    return new this().tryRun(input, options);
  }

  /**
   * Creates an operation class whose `execute` runs a list of steps. You can run that class, use it
   * as a step, or extend it with hooks.
   *
   * @param steps - An array of {@link Step | steps}. It cannot contain method names.
   * @returns A class whose instances are {@link ComposedOperation | composed operations}.
   * @throws {@link PipeUsageError} if a step is invalid.
   * @example
   * const Measure = Operation.compose([(text: string) => text.trim(), (text: string) => text.length]);
   *
   * await Measure.run(' tea '); // → 3
   */
  static compose<const Steps extends readonly Step[]>(
    steps: PipelineThrough<unknown, Steps>,
  ): Composed<Steps>;
  static compose(steps: unknown): unknown {
    refuseOptions('compose()', arguments, 1);
    if (!Array.isArray(steps))
      throw badValue('The argument of compose()', 'an array of steps', steps);
    const through = [...(steps as unknown[])];
    makePlan(undefined, through, DEFAULTS);

    return class ComposedOperation extends Operation {
      static {
        Object.assign(this.prototype, { [composedOf]: through });
      }

      async execute(
        input: unknown,
        context?: StepContext & { [flowRunOf]?: FlowRun },
      ): Promise<unknown> {
        const flow = context?.[flowRunOf];
        if (!flow)
          throw new PipeUsageError(
            'A composed execute() needs the context that run() passed to it.',
          );
        const { interceptors } = flow.holder.run.plan.settings;
        const plan = makePlan(this, through, { ...DEFAULTS, interceptors });
        return await startNested(flow, planFor({ ...plan, throwsBare: true }), input);
      }
    };
  }

  /**
   * Performs the action. It can also `halt`, `refuse` or `fail`.
   *
   * @param input - The input, after it has been checked.
   * @param context - A {@link Flow}. To use `run.step`, declare this parameter as `Flow` or
   * `Flow<Context>`.
   * @returns The output, or a promise of it.
   */
  abstract execute(input: In, context: StepContext): OrHalt<Out>;

  /**
   * Checks the input, and then runs the hooks and `execute`.
   *
   * @param input - The operation's input. Its type is `unknown` if the operation has a schema in
   * `input`.
   * @param options - {@link OperationCall | The call's options}.
   * @returns A promise of the output, or of the value of a `halt`.
   * @throws The value that was thrown, without a wrapper.
   */
  run<
    Self,
    const Context = undefined,
    Outer = undefined,
    Fields extends PropertyKey = never,
    Service extends Seal<Service>['sealed'] = never,
  >(
    this: Hosting<
      IfSupplied<
        NeededByOperation<Unsealed<Service, Self>>,
        Supply<Context, Outer, Fields>,
        object
      >,
      Self,
      Service,
      never
    >,
    input: InputOf<Unsealed<Service, Self>>,
    options?: Supplying<
      OperationCall<Context, NeededByOperation<Unsealed<Service, Self>>>,
      Context,
      Outer,
      Fields
    >,
  ): Promise<ValueOf<Unsealed<Service, Self>>>;
  run(input: unknown, options?: unknown): Promise<unknown> {
    return launch(this, input, options, 'value');
  }

  /**
   * Works like {@link Operation.run}, but resolves to an {@link Outcome} instead of rejecting.
   *
   * @param input - The operation's input.
   * @param options - {@link OperationCall | The call's options}.
   * @returns A promise of an Outcome. For a failure or a halt, its `method` is `input`, `execute`,
   * the name of a hook, or the name of a step inside `execute`.
   * @throws {@link PipeUsageError} for a mistake in the program, such as a missing `execute`.
   */
  tryRun<
    Self,
    const Context = undefined,
    Outer = undefined,
    Fields extends PropertyKey = never,
    Service extends Seal<Service>['sealed'] = never,
  >(
    this: Hosting<
      IfSupplied<
        NeededByOperation<Unsealed<Service, Self>>,
        Supply<Context, Outer, Fields>,
        object
      >,
      Self,
      Service,
      never
    >,
    input: InputOf<Unsealed<Service, Self>>,
    options?: Supplying<
      OperationCall<Context, NeededByOperation<Unsealed<Service, Self>>>,
      Context,
      Outer,
      Fields
    >,
  ): Promise<OutcomeOf<Unsealed<Service, Self>>>;
  tryRun(input: unknown, options?: unknown): Promise<unknown> {
    return launch(this, input, options, 'outcome');
  }

  /** @internal */
  [toLink](): Link {
    const program = programOf(this);
    const plan = planOf(this, program);
    return {
      name: classNameOf(this, 'execute'),
      ownName: stepName(this),
      isAsync: true,
      shape: {
        kind: 'operation',
        undoers: plan.links.at(-1)?.shape?.undoers,
        nested: () => makePlan(this, stepsOf(this), DEFAULTS).links,
      },
      call(input, holder) {
        const settings = settingsUnder(holder, plan.settings);
        const list = listScope(createRun(planFor({ ...plan, settings }), 'step', holder));
        return perform(program, list, input, (_list, result) =>
          toStepResult(list, result, withoutHook),
        );
      },
    };
  }
}

/** An operation's hooks are an internal detail, so the outer list's error path leaves them out. */
function withoutHook(holder: Scope, failure: Failure): Failure {
  return nestedFailure(holder, failure, { inner: failure.inner });
}

function launch(
  operation: object,
  input: unknown,
  options: unknown,
  role: Asked,
): Promise<unknown> {
  try {
    if (options !== undefined) checkOptions<StartOptions>("an operation's run", options, RULES);
    const program = programOf(operation);
    const run: Perform = (list, subject, finish) => {
      // A replay could not skip individual hooks, so an engine runs the operation as one unit.
      const whole = list.run.engine?.runWhole?.(list, subject, (inner) =>
        perform(program, inner, subject, (_list, result) => result),
      );
      if (!whole) return perform(program, list, subject, finish);
      return whole.then((result) => conclude(list, endOf(list, result), finish));
    };
    const name = options?.within && classNameOf(operation, 'execute');
    return dispatch(
      planOf(operation, program),
      input,
      role,
      options,
      run,
      name,
    ) as Promise<unknown>;
  } catch (mistake) {
    return rejection(mistake);
  }
}

/** An instance of a class that {@link Operation.compose} has created. */
export interface ComposedOperation<In, Out, Halts = never, Context = unknown> extends Operation<
  In,
  Out
> {
  /**
   * Runs the composed steps.
   *
   * @param input - The value that the first step receives.
   * @param context - The second argument that `run` passed to `execute`. An override must pass it
   * on to `super.execute`.
   * @returns A promise of the last step's result, or of a halt.
   */
  execute(input: In, context: StepContext<Context>): Promise<OrHalts<Out, Halts>>;
}

type Composed<Steps extends readonly unknown[]> = ClassOf<
  StepsInput<unknown, Steps>,
  Follow<unknown, Steps, StepsInput<unknown, Steps>>['course'],
  NeededBy<unknown, Steps>
>;

type ClassOf<In, Run, Context> = Run extends Course
  ? Pick<typeof Operation, 'run' | 'tryRun' | 'compose'> &
      (new () => ComposedOperation<In, Completed<Run>, Run['halts'], Context>)
  : never;
