// Runs a stream's work in a scope. Scopes are passed upstream, from the terminal to the source.
import { noteIrreversible } from '../../common/errors/irreversible.js';
import { isCausedByAbort, onAbort, reasonOf, throwIfAborted } from '../../common/timing/signal.js';
import { scopeKey } from '../run/scope.js';
import type { Scope } from '../run/types.js';
import { noteReader } from './stage-commitment.js';
import {
  looseScope,
  stageScope,
  streamScope,
  type StreamScope,
  suppressThrown,
} from './stream-scope.js';

/** The second argument of a stage or a terminal. It has a scope only when a list makes the call. */
interface Given {
  readonly signal?: AbortSignal | undefined;
  readonly context?: unknown;
  readonly [scopeKey]?: Scope;
}

/** Runs `work` in the scope of its step. The signal aborts that scope, and its reason is then thrown. */
export async function inStepScope<Result>(
  name: string,
  options: Given,
  reader: StreamScope | undefined,
  work: (scope: StreamScope) => Promise<Result>,
): Promise<Result> {
  const step = options[scopeKey];
  // A signal is expensive to create, so it is not read if it can never abort.
  const signal = step && !step.cancellation ? undefined : options.signal;
  const parent = step
    ? stageScope(name, step, reader)
    : (reader ?? looseScope(undefined, options.context));
  // Without a signal, the stage shares its reader's cancellation: each level is checked for each item.
  const isShared = reader && !signal;
  const scope = isShared
    ? { ...parent, cancellation: reader.cancellation }
    : streamScope(parent, reader?.cancellation);
  if (reader) noteReader(scope, reader);
  if (isShared) return work(scope);
  const stopListening = onAbort(signal, () =>
    scope.cancellation.abort(reasonOf(signal as AbortSignal)),
  );
  try {
    const result = await work(scope);
    throwIfAborted(signal);
    return result;
  } catch (thrown) {
    const isAbort = signal?.aborted && isCausedByAbort(thrown, reasonOf(signal));
    const error = isAbort ? reasonOf(signal) : thrown;
    // A terminal that is called as a plain function can tell a retry around it only through its error.
    if (scope.commitment?.step !== undefined) noteIrreversible(error, scope.commitment.step);
    throw error;
  } finally {
    stopListening();
    scope.cancellation.follow(undefined);
  }
}

/** Runs `work` in a scope that is aborted with `outer`, and that the work itself may abort earlier. */
export function within<Result>(
  outer: StreamScope,
  work: (scope: StreamScope) => Promise<Result>,
): Promise<Result> {
  const scope = streamScope(outer, outer.cancellation);
  return work(scope).finally(() => scope.cancellation.follow(undefined));
}

/**
 * Like `within`, for concurrent work. The first failure aborts the scope, and is thrown when the
 * work has ended.
 */
export function untilFailure(
  outer: StreamScope,
  work: (scope: StreamScope, fail: (thrown: unknown) => void) => Promise<void>,
): Promise<void> {
  return within(outer, async (scope) => {
    let first = undefined as { thrown: unknown } | undefined;
    let isOver = false;
    const fail = (thrown: unknown): void => {
      if (first || isOver) suppressThrown(scope, thrown);
      else first = { thrown };
      if (!scope.cancellation.aborted) scope.cancellation.abort();
    };
    await work(scope, fail).catch(fail);
    isOver = true;
    if (first) throw first.thrown;
  });
}
