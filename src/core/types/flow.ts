import type { Filled, Rest, Settled } from './effect.js';
import type { StepMismatch } from './mismatch.js';
import type { StepContext, StepOptions, UndoOptions } from './step-options.js';

/** The options of a flow's step. */
export interface FlowStepOptions<Result = unknown> extends Pick<
  StepOptions,
  'timeout' | 'retry' | 'idempotent' | 'irreversible'
> {
  /** Undoes the step if the run fails later. */
  readonly rollback?: Undoing<Result> | undefined;
  /** Runs when the flow ends, however that ends. */
  readonly cleanup?: Undoing<Result> | undefined;
}

type Undoing<Result> =
  ((result: Result) => unknown) | UndoOptions<(result: Result, context: StepContext) => unknown>;

/**
 * The second argument of a flow, and of an operation's `execute`. A flow asks for the call's
 * `context` by naming its type: `Flow<{ user: User }>`.
 */
export type Flow<Context = unknown> = StepContext<Context> & {
  /**
   * Calls `work` as a named step of this run, and gives its result. It rejects with what was thrown.
   *
   * @example
   * const receipt = await run.step('charge', ({ signal }) => payments.charge(order, { signal }), {
   *   retry: 3,
   *   rollback: (receipt) => payments.refund(receipt),
   * });
   */
  readonly step: <Result, Known = unknown>(
    name: string,
    work: ((context: StepContext<Context>) => Result) & WithoutExit<Result, Known>,
    options?: FlowStepOptions<Awaited<Result>>,
  ) => Promise<Awaited<Result>>;
};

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
