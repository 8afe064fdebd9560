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
  /** Standard Schemas or predicates for the input. The hooks and `execute` get a schema's output. */
  input?: Validator<In> | readonly Validator[] | undefined;
  /** Reusable objects with hooks, which follow the operation's own, in order. */
  hooks?: readonly OperationHooks<In, Out>[] | undefined;
  /** Undoes `execute`, if this operation or a list that holds it fails afterwards. */
  rollback?(output: Out, input: In): unknown;
}

/**
 * One business action as a class. The constructor takes dependencies and the input goes to `run`,
 * so one instance serves concurrent requests.
 *
 * @example
 * class Signup extends Operation<Credentials, User> {
 *   input = credentials;
 *   constructor(private users: Users) { super(); }
 *   execute(credentials: Credentials) { return this.users.create(credentials); }
 * }
 */
// eslint-disable-next-line @typescript-eslint/no-unsafe-declaration-merging -- the merged members are optional
export abstract class Operation<In = unknown, Out = unknown> extends Pipe {
  /** Runs a new instance of an operation whose constructor needs no arguments. */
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

  /** As the static `run`, but gives an Outcome. */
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
   * An operation class whose `execute` runs these steps. Run it, nest it, or extend it with hooks.
   *
   * @example
   * class Import extends Operation.compose([Download, new Parse({ strict: true }), save]) {}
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
          throw new PipeUsageError('A composed execute() needs the context that run() gave.');
        const { interceptors } = flow.holder.run.plan.settings;
        const plan = makePlan(this, through, { ...DEFAULTS, interceptors });
        return await startNested(flow, planFor({ ...plan, throwsBare: true }), input);
      }
    };
  }

  /** The action itself. It may `halt`, `refuse` or `fail`. Its second argument is a `Flow`, and may be declared as one, or as a `Flow<Context>`. */
  abstract execute(input: In, context: StepContext): OrHalt<Out>;

  /** Gives the output or the halt's value, or throws what was thrown, unwrapped. */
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

  /** Gives an Outcome: succeeded, halted or failed. */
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

/** An operation's hooks are its own affair, so the path of its holder's error leaves them out. */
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
      // A replay could not skip the hooks one by one, so an engine takes the operation as a whole.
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

/** An instance of a class that `Operation.compose` gives. */
export interface ComposedOperation<In, Out, Halts = never, Context = unknown> extends Operation<
  In,
  Out
> {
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
