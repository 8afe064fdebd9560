// Notifies the owners of a scope, innermost first, of what happens inside it.
import { isThenable, type MaybeAsync } from '../../common/timing/task.js';
import type { Failure, Hooks, Scope } from './types.js';

/** Calls `ask` on each owner's hooks, and returns the first truthy answer. */
export function askHooks<Answer>(scope: Scope, ask: (hooks: Hooks) => Answer): Answer | undefined {
  for (let { hooks } = scope; hooks; hooks = hooks.outer) {
    const answer = ask(hooks);
    if (answer) return answer;
  }
  return undefined;
}

export function signalFailure(scope: Scope, failure: Failure): void {
  if (failure.kind !== 'abort') askHooks(scope, (hooks) => hooks.onFailure?.(scope, failure));
}

export function signalHandOver(scope: Scope): void {
  askHooks(scope, (hooks) => hooks.onHandOver?.());
}

export function signalRecovery(scope: Scope): void {
  askHooks(scope, (hooks) => hooks.onRecovery?.());
}

/** Tells the hooks that the wait for `undoing` is time spent on rollbacks, and not on work. */
export function whileUndoing<Value>(scope: Scope, undoing: MaybeAsync<Value>): MaybeAsync<Value> {
  if (isThenable(undoing)) askHooks(scope, (hooks) => hooks.onUndo?.(undoing));
  return undoing;
}

/**
 * Waits for what remains after a final failure: handlers, or steps that ignore their signal. An
 * owner that runs out of time may end the wait early, and then receives the failure immediately.
 */
export function windDown(scope: Scope, rest: unknown): MaybeAsync<unknown> {
  if (!scope.hooks || !isThenable(rest)) return rest;
  const waiting = Promise.resolve(rest);
  return new Promise<void>((resolve, reject) => {
    askHooks(scope, (hooks) => hooks.onWindDown?.(waiting, resolve));
    waiting.then(() => resolve(), reject);
  });
}
