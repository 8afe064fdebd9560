import type { Filled, Rest, Settled } from './effect.js';
import type { StepMismatch } from './mismatch.js';
import type {
  IrreversibleStepHasNoRollback,
  StepContext,
  StepOptions,
  UndoneResult,
  UndoOptions,
} from './step-options.js';

/** The options of a flow's step. The last three types are those of `irreversible` and of each `evenIfFailed`. */
export interface FlowStepOptions<
  Result = unknown,
  Context = unknown,
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- see Open
  Known = any,
  Irreversible = boolean,
  OfRollback = boolean,
  OfCleanup = boolean,
> extends Pick<StepOptions, 'timeout' | 'retry' | 'idempotent'> {
  /** Undoes the step if the run fails later: a function, or an action with policies. */
  readonly rollback?: Rollback<Result, Context, Known, OfRollback> | undefined;
  /** Runs when the flow ends, however that ends. It takes the forms of `rollback`. */
  readonly cleanup?: Plain<Result> | WithPolicies<Result, Context, OfCleanup> | undefined;
  /** True: once this step has completed, nothing before it in its flow is undone or run again. */
  readonly irreversible?: Irreversible | undefined;
}

/**
 * The bound of a type parameter that is never given, and so is `any` at each call. In a fake `Flow`
 * the compiler goes by this bound, so a fake that simply calls `options.rollback` compiles.
 */
interface Open {
  readonly isOpen: true;
}

type Rollback<Result, Context, Known, EvenIfFailed> = Known extends Open
  ? Plain<Result>
  : Plain<Result> | WithPolicies<Result, Context, EvenIfFailed>;

type Plain<Result> = (result: Result) => unknown;

type WithPolicies<Result, Context, EvenIfFailed> = UndoOptions<
  (result: UndoneResult<Result, EvenIfFailed>, context: StepContext<Context>) => unknown,
  EvenIfFailed
>;

/**
 * The second argument of a flow, and of an operation's `execute`. A flow asks for the call's
 * `context` by naming its type: `Flow<{ user: User }>`.
 */
// It must stay an interface, because applications add their own fields with `declare module`.
export interface Flow<Context = unknown> extends StepContext<Context> {
  /**
   * Calls `work` as a named step of this run, and gives its result. It rejects with what was thrown.
   *
   * @example
   * const receipt = await run.step('charge', ({ signal }) => payments.charge(order, { signal }), {
   *   retry: 3,
   *   rollback: (receipt) => payments.refund(receipt),
   * });
   */
  readonly step: <
    Result,
    // eslint-disable-next-line @typescript-eslint/no-explicit-any -- see Open
    Known extends Open = any,
    Irreversible extends boolean = boolean,
    OfRollback extends boolean = false,
    OfCleanup extends boolean = false,
  >(
    name: string,
    work: ((context: StepContext<Context>) => Result) & WithoutExit<Result, Known>,
    options?: FlowStepOptions<
      Awaited<Result>,
      Context,
      Known,
      Irreversible,
      OfRollback,
      OfCleanup
    > &
      Exclusive<Irreversible>,
  ) => Promise<Awaited<Result>>;
}

type Exclusive<Irreversible> = [Irreversible] extends [true]
  ? { readonly rollback?: IrreversibleStepHasNoRollback | undefined }
  : unknown;

/** `Known` is never given. It keeps the question open until the call, where a generic result then passes. */
type WithoutExit<Result, Known> = [Settled<Filled<Result, Known>>['halts' | 'ending']] extends [
  Rest,
]
  ? unknown
  : StepMismatch<'return a halt or a refusal from the flow, and not from the work of a step'>;

/** The option that makes a call part of a flow. */
export interface Within {
  /** The call shares that flow's signal, context, interceptors and path, and is undone if its run fails. */
  readonly within?: Flow | undefined;
}
