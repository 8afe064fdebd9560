import type { Outcome } from '../run/finish.js';
import type { Halt } from '../run/halt.js';

declare const succeeded: unique symbol;

/** The result of {@link succeed}. It ends only its own list, so the enclosing lists see no halt. */
export interface Success<Value = unknown> extends Halt<never> {
  readonly [succeeded]: [Value];
}

type Eventually<Value> = Value | PromiseLike<Value>;

/**
 * A halt with any value, whose type the compiler takes from the subclass, or a success with `Out`.
 *
 * @hidden
 */
// eslint-disable-next-line @typescript-eslint/no-explicit-any
type Exit<Out> = Halt<any> & Partial<Pick<Success<Out>, typeof succeeded>>;

export type OrHalt<Out> = Eventually<Out | Exit<Out>>;

/**
 * The hooks that run before, around and after an operation's `execute`. Define them as methods of
 * the operation, or on an object in its `hooks`.
 *
 * @see docs/operations.md
 */
// eslint-disable-next-line @typescript-eslint/no-explicit-any -- so that bare, it fits any operation
export interface OperationHooks<In = any, Out = any> {
  /**
   * Runs first, once the input has been checked.
   *
   * @param input - The checked input.
   * @returns Nothing, to continue. Return `halt`, `refuse` or `succeed` to skip the remaining
   * `before` hooks, the `around` hooks and `execute`.
   */
  // eslint-disable-next-line @typescript-eslint/no-invalid-void-type -- most return nothing
  before?(input: In): Eventually<Exit<Out> | void>;
  /**
   * Wraps `execute`. If there are several `around` hooks, the first is the outermost.
   *
   * @param input - The checked input.
   * @param next - Runs `execute`, with another input if you pass one.
   * @returns The operation's output, a halt or a refusal.
   */
  around?(input: In, next: (input?: In) => Promise<Out>): OrHalt<Out>;
  /**
   * Runs after any result, provided that the input passed its check. It can turn a success into a
   * halt or a failure, and a halt into a failure. It cannot hide a failure.
   *
   * @param outcome - How the operation has ended so far.
   * @param input - The checked input.
   */
  after?(outcome: Outcome<Out>, input: In): unknown;
  /**
   * Runs last, after a success. If it throws, the error is reported and the result does not change.
   *
   * @param output - The operation's output.
   * @param input - The checked input.
   */
  succeeded?(output: Out, input: In): unknown;
  /**
   * Runs last, after a halt. It cannot change the result.
   *
   * @param outcome - The Outcome, with the halt's value and message.
   * @param input - The checked input.
   */
  halted?(outcome: Extract<Outcome, { status: 'halted' }>, input: In): unknown;
  /**
   * Runs last, after a failure. It cannot change the result.
   *
   * @param error - The value that was thrown.
   * @param input - The checked input, or the raw input if the check failed.
   */
  failed?(error: unknown, input: unknown): unknown;
}
