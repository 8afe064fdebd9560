import { Cancellation } from '../../common/timing/cancellation.js';
import { type MaybeAsync, promised } from '../../common/timing/task.js';
import { finishCall } from './finish.js';
import { createRun } from './run.js';
import { listScope } from './scope.js';
import type { Engine, Finish, Plan, Scope } from './types.js';

/** What a caller wants back. */
export type Asked = 'value' | 'outcome';

/** Runs a list to completion. The usual implementation is `runToEnd`. */
export type Perform = <Answer>(
  list: Scope,
  subject: unknown,
  finish: Finish<Answer>,
) => MaybeAsync<Answer>;

/** A call that has been checked, and is ready to start. */
export interface CallRequest {
  readonly plan: Plan;
  readonly subject: unknown;
  readonly role: Asked;
  readonly signal: AbortSignal | undefined;
  readonly context: unknown;
  readonly perform: Perform;
  /** The name that the call would have as a step, if it has a name. */
  readonly name?: string | undefined;
}

/** Starts a call that is not part of another run, and returns what its caller receives. */
export function start(
  { plan, subject, role, signal, context, perform }: CallRequest,
  engine?: Engine,
  cancellation = Cancellation.of(signal),
): unknown {
  const list = listScope(createRun(plan, role, undefined, context, engine), cancellation);
  return plan.isAsync
    ? promised(() => perform(list, subject, finishCall))
    : perform(list, subject, finishCall);
}
