import type { Cancellation } from '../../common/timing/cancellation.js';
import { type MaybeAsync, promised } from '../../common/timing/task.js';
import { runToEnd } from './conclude.js';
import { endRun, finishCall } from './finish.js';
import { createRun } from './run.js';
import { listScope } from './scope.js';
import type { Engine, Finish, Plan, Result, Scope } from './types.js';

/** What a caller wants back. */
export type Asked = 'value' | 'outcome';

/** Takes a list to its very end. `runToEnd` is the usual way. */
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
  readonly perform: Perform;
  /** The name that the call would have as a step, if it has a name. */
  readonly name?: string | undefined;
}

/** Starts a call that is no part of another run, and gives its caller's answer. */
export function start(
  plan: Plan,
  subject: unknown,
  role: Asked,
  cancellation: Cancellation | undefined,
  perform: Perform = runToEnd,
  engine?: Engine,
): unknown {
  const list = rootScope(plan, role, cancellation, engine);
  return plan.isAsync
    ? promised(() => perform(list, subject, finishCall))
    : perform(list, subject, finishCall);
}

function rootScope(
  plan: Plan,
  role: Asked,
  cancellation: Cancellation | undefined,
  engine?: Engine,
): Scope {
  return listScope(createRun(plan, role, undefined, engine), cancellation);
}

/** Runs a list as a call of its own, from the step at `index`. Gives its Result, and throws nothing. */
export function runAlone(
  plan: Plan,
  subject: unknown,
  cancellation: Cancellation | undefined,
  index?: number,
): MaybeAsync<Result> {
  const finish: Finish<Result> = (list, result) => endRun(list, result, () => result);
  return runToEnd(rootScope(plan, 'value', cancellation), subject, finish, index);
}
