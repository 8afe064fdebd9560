import type { Filled, Rest, Settled } from './effect.js';
import type { StepMismatch } from './mismatch.js';
import type {
  IrreversibleStepHasNoRollback,
  StepContext,
  StepOptions,
  UndoneResult,
  UndoOptions,
} from './step-options.js';

/** The options of `run.step`. */
// The last three type parameters are the types of `irreversible` and of each `evenIfFailed`.
export interface FlowStepOptions<
  Result = unknown,
  Context = unknown,
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- see Open
  Known = any,
  Irreversible = boolean,
  OfRollback = boolean,
  OfCleanup = boolean,
> extends Pick<StepOptions, 'timeout' | 'retry' | 'idempotent'> {
  /**
   * Undoes the step if the run fails later. It is a function that receives the step's result, or
   * {@link UndoOptions | an action with its own policies}.
   */
  readonly rollback?: Rollback<Result, Context, Known, OfRollback> | undefined;
  /**
   * Runs when the flow ends, whether it succeeds or fails. It accepts the same forms as `rollback`.
   */
  readonly cleanup?: Plain<Result> | WithPolicies<Result, Context, OfCleanup> | undefined;
  /**
   * Marks the point of no return. Once this step has completed, the earlier steps of its flow are
   * never undone or repeated. It cannot be combined with `rollback`. Default: `false`.
   */
  readonly irreversible?: Irreversible | undefined;
}

/**
 * The constraint of `Known`, a type parameter that callers never pass, so it is `any` in every
 * call. Inside a hand-written fake `Flow`, the compiler uses this constraint instead. That lets a
 * fake call `options.rollback` as a plain function.
 *
 * @hidden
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
 * The second argument of a flow, and of an operation's `execute`. It is usually named `run`. To
 * require a `context` from the caller, give its type: `Flow<{ user: User }>`.
 *
 * @see docs/flows.md
 */
// It must stay an interface, because applications add their own fields with `declare module`.
export interface Flow<Context = unknown> extends StepContext<Context> {
  /**
   * Runs `work` as a named step of the flow, with its own policies.
   *
   * @param name - The step's name in errors and traces. Give steps that run in parallel different
   * names.
   * @param work - The function to run. It receives a {@link StepContext}. It must not return a halt
   * or a refusal: return those from the flow itself.
   * @param options - The step's {@link FlowStepOptions | policies}.
   * @returns A promise of the result of `work`. If `work` throws, the promise rejects with the
   * thrown value.
   * @example
   * const seats = new Set<string>();
   * const book = flow(async (seat: string, run) => {
   *   await run.step('reserve', () => seats.add(seat), { rollback: () => seats.delete(seat) });
   *   await run.step('charge', () => fail('card declined'), { retry: 3 });
   * });
   *
   * await pipeline([book]).tryRun('12A');
   * seats.size; // → 0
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

/**
 * Rejects work that returns a halt or a refusal. `Known` is never passed. It defers the check until
 * the call, so that a generic result is accepted.
 */
type WithoutExit<Result, Known> = [Settled<Filled<Result, Known>>['halts' | 'ending']] extends [
  Rest,
]
  ? unknown
  : StepMismatch<'return a halt or a refusal from the flow, and not from the work of a step'>;

/** The option that makes a call part of a flow. */
export interface Within {
  /**
   * Makes the call part of a {@link Flow}. The call then shares the flow's signal, interceptors and
   * path, and is rolled back if the flow's run fails. It also inherits the flow's context, unless
   * it has its own.
   */
  readonly within?: Flow | undefined;
}
