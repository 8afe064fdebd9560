// Tells the owners of a scope, innermost first, what happens inside it.
import { isThenable, type MaybeAsync } from '../../common/timing/task.js';
import type { Failure, Hooks, Scope } from './types.js';

/** The first answer that is not falsy. */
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

/** Marks the wait for `undoing` as time spent on undoing, and not on work. */
export function whileUndoing<Value>(scope: Scope, undoing: MaybeAsync<Value>): MaybeAsync<Value> {
  if (isThenable(undoing)) askHooks(scope, (hooks) => hooks.onUndo?.(undoing));
  return undoing;
}

/**
 * Waits for what follows a failure that is final: handlers, or steps that ignore their signal. An
 * owner that runs out of time may cut the wait short, and then gets the failure as it stands.
 */
export function windDown(scope: Scope, rest: unknown): MaybeAsync<unknown> {
  if (!scope.hooks || !isThenable(rest)) return rest;
  const waiting = Promise.resolve(rest);
  return new Promise<void>((resolve, reject) => {
    askHooks(scope, (hooks) => hooks.onWindDown?.(waiting, resolve));
    waiting.then(() => resolve(), reject);
  });
}
