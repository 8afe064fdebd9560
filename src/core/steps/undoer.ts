// Calls the user's `rollback` or `cleanup` function, with that function's own policies.
import { aBoolean, aTimeout, type Callable, checkOptions, type Rule } from '../../common/check.js';
import { PipeUsageError } from '../../common/errors/usage-error.js';
import { after, isAsyncFunction, type MaybeAsync } from '../../common/timing/task.js';
import { isRefusal } from '../run/halt.js';
import { observeUndo } from '../run/interceptors.js';
import { invoke } from '../run/invoke.js';
import { isFailedOutcome } from '../run/predicates.js';
import { createScope } from '../run/scope.js';
import type { Call, Link, Result, Scope, Undoer, UndoKeys } from '../run/types.js';
import type { UndoOptions } from '../types/step-options.js';
import { contextFor } from './context.js';
import { aRetry, waitsByClock } from './retry-options.js';
import { withRetry } from './retry.js';
import { withTimeout } from './timeout.js';

type Policies = Omit<UndoOptions<unknown>, 'action'>;

/** The rule for `rollback` and `cleanup`, given the rule for their action. */
export function anUndoing(option: Undoer['kind'], action: Rule): Rule {
  const rules = { action, retry: aRetry, timeout: aTimeout, evenIfFailed: aBoolean };
  return [
    `${action[0]}, or an object with "action"`,
    (value) => {
      if (typeof value !== 'object' || !value) return action[1](value);
      checkOptions<UndoOptions<unknown>>(option, value, rules);
      if (value.action === undefined) throw new PipeUsageError(`The ${option} has no "action".`);
      return true;
    },
  ];
}

export class ActionUndoer implements Undoer {
  readonly isAsync: boolean;
  readonly layer: number;
  private readonly takesSubject: boolean;

  /** `work` is the link whose work this undoes. */
  constructor(
    readonly kind: Undoer['kind'],
    private readonly action: Callable,
    private readonly owner: unknown,
    work: Link,
    readonly policies?: Policies,
  ) {
    this.isAsync = isAsyncFunction(action) || (!!policies && waitsByClock(policies));
    this.layer = layersOf(work);
    this.takesSubject = !work.ignoresSubject;
  }

  call(scope: Scope, result: unknown, subject: unknown, keys: UndoKeys | undefined): unknown {
    const { kind, action, owner, policies } = this;
    const given = this.takesSubject ? [result, subject] : [result];
    if (!policies) {
      const undo = (): unknown => after(NOBODY, action.call(owner, ...given), throwIfFailed);
      return observeUndo(scope, { kind, attempt: 1 }, undo);
    }
    let call: Call = (_subject, own, attempt = 1) =>
      invoke(own, () => {
        const answer = action.call(owner, ...given, Object.assign(contextFor(own, attempt), keys));
        // A refusal is returned and not thrown, so that it is not retried.
        return after(own.run, answer, (value) => (isRefusal(value) ? value : throwIfFailed(value)));
      });
    if (policies.timeout !== undefined) call = withTimeout(call, policies.timeout);
    call = withObservers(call, kind, scope);
    if (policies.retry) call = withRetry(call, policies.retry);
    return after(NOBODY, call(subject, apartFrom(scope)), throwUnlessDone);
  }
}

/**
 * A dummy owner. An asynchronous rollback does not make its run asynchronous: the code that awaits
 * the rollback does that.
 */
const NOBODY = { isAsync: true };

/**
 * A separate scope for an action. The action must continue when its run is aborted, and the run's
 * engine treats all its attempts as one piece of work.
 */
function apartFrom({ run, place }: Scope): Scope {
  return createScope(
    undefined,
    { ...run, engine: undefined },
    place,
    undefined,
    undefined,
    undefined,
  );
}

/** Runs each attempt inside the observers, which expect a return or a throw and not a Result. */
function withObservers(call: Call, kind: Undoer['kind'], step: Scope): Call {
  return (subject, scope, attempt = 1) => {
    let result: Result | undefined;
    const undo = (): MaybeAsync<unknown> =>
      after(scope.run, call(subject, scope, attempt), (own) => throwUnlessDone((result = own)));
    return invoke(
      scope,
      () => observeUndo(step, { kind, attempt }, undo),
      (seen) => result ?? seen,
    );
  };
}

function throwUnlessDone(result: Result): undefined {
  if (result.status === 'failed') throw result.thrown;
}

/** An action that returns a refusal or a failed Outcome has not undone its step. */
function throwIfFailed(answer: unknown): undefined {
  for (const item of Array.isArray(answer) ? (answer as unknown[]) : [answer]) {
    if (isRefusal(item)) throw item.toError();
    if (isFailedOutcome(item)) throw item.error;
  }
}

/** How many wrappers and lists there are between a link and the user's function. */
function layersOf(link: Link): number {
  return link.applyWithContext ? 0 : 1 + (link.shape?.inner ? layersOf(link.shape.inner) : 0);
}
