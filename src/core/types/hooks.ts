import type { Outcome } from '../run/finish.js';
import type { Halt } from '../run/halt.js';

declare const succeeded: unique symbol;

/** What {@link succeed} gives. It ends its own list, and so has no value for those that hold that. */
export interface Success<Value = unknown> extends Halt<never> {
  readonly [succeeded]: [Value];
}

type Eventually<Value> = Value | PromiseLike<Value>;

/** A halt with any value, which the compiler learns from the subclass, or a success with this one. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any
type Exit<Out> = Halt<any> & Partial<Pick<Success<Out>, typeof succeeded>>;

export type OrHalt<Out> = Eventually<Out | Exit<Out>>;

/** What an operation, and each object in its `hooks`, may do about a run. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any -- so that bare, it fits any operation
export interface OperationHooks<In = any, Out = any> {
  /** Runs first. It may `halt`, `fail`, or `return succeed(value)`; each skips `execute`. */
  // eslint-disable-next-line @typescript-eslint/no-invalid-void-type -- most return nothing
  before?(input: In): Eventually<Exit<Out> | void>;
  /** Wraps `execute`, which `next` runs. What it returns is the output. */
  around?(input: In, next: (input?: In) => Promise<Out>): OrHalt<Out>;
  /** Runs whatever happened since the input passed. It may `halt` or `fail`, but hides no failure. */
  after?(outcome: Outcome<Out>, input: In): unknown;
  /** Runs last, after a success. What it throws is reported and changes nothing. */
  succeeded?(output: Out, input: In): unknown;
  /** Runs last, after a halt. */
  halted?(outcome: Extract<Outcome, { status: 'halted' }>, input: In): unknown;
  /** Runs last, after a failure. If `input` was refused, it comes as it was given. */
  failed?(error: unknown, input: unknown): unknown;
}
