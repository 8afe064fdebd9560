import { lastResort } from '../errors/last-resort.js';

/** A value, or a promise of it if there was something to wait for. */
export type MaybeAsync<Value> = Value | Promise<Value>;

/** Whether `await` would wait for a value. If reading `then` throws, the value is plain data. */
export function isThenable(value: unknown): value is PromiseLike<unknown> {
  try {
    return typeof (value as PromiseLike<unknown> | undefined)?.then === 'function';
  } catch {
    return false;
  }
}

/** Whether a function is declared `async`, which is all that can be known before calling it. */
export function isAsyncFunction(fn: unknown): boolean {
  return (fn as Promise<unknown> | undefined)?.[Symbol.toStringTag] === 'AsyncFunction';
}

/** Leaves a callback's promise unawaited, but reports its rejection. */
export function detach(result: unknown): void {
  if (isThenable(result)) result.then(undefined, lastResort);
}

/**
 * Work that can run synchronously or asynchronously. Its `yield` is an `await` that pauses only for
 * a thenable.
 */
export type Task<Result = void> = Generator<unknown, Result, unknown>;

/** Records whether some work has become asynchronous. */
export interface Timed {
  isAsync: boolean;
}

/** Runs a task. Returns a promise only if the task had to wait, and then sets `owner.isAsync`. */
export function drive<Result>(owner: Timed, task: Task<Result>): MaybeAsync<Result> {
  let state = task.next();
  while (!state.done && !isThenable(state.value)) state = task.next(state.value);
  return state.done ? state.value : driveAsync(owner, task, state.value);
}

/** Runs a task like an `async` function: it always returns a promise. */
export async function driveAsync<Result>(
  owner: Timed,
  task: Task<Result>,
  pending?: unknown,
): Promise<Result> {
  owner.isAsync = true;
  for (;;) {
    let hasFailed = false;
    try {
      if (isThenable(pending)) pending = await pending;
    } catch (thrown) {
      hasFailed = true;
      pending = thrown;
    }
    const state = hasFailed ? task.throw(pending) : task.next(pending);
    if (state.done) return state.value;
    pending = state.value;
  }
}

/** Calls `next` with the value: immediately, or after it resolves if it is a thenable. */
export function after<Value, Next>(
  owner: Timed,
  value: MaybeAsync<Value>,
  next: (value: Value) => MaybeAsync<Next>,
): MaybeAsync<Next> {
  if (!isThenable(value)) return next(value);
  owner.isAsync = true;
  return Promise.resolve(value).then(next);
}

/**
 * Returns a promise of what `action` returns or throws. It reuses a promise that `action` returns.
 */
export function promised<Value>(action: () => MaybeAsync<Value>): Promise<Value> {
  try {
    return Promise.resolve(action());
  } catch (thrown) {
    return rejection(thrown);
  }
}

/** A promise that rejects with what was thrown, whatever that is. */
export function rejection(thrown: unknown): Promise<never> {
  // eslint-disable-next-line @typescript-eslint/prefer-promise-reject-errors -- passed on as it came
  return Promise.reject(thrown);
}
