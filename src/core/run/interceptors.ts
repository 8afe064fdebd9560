import { setPath } from '../../common/errors/path.js';
import { after, drive, type MaybeAsync, type Task } from '../../common/timing/task.js';
import type { Interceptor } from '../options/settings.js';
import { isFatal } from './failure.js';
import { Halt } from './halt.js';
import { tellPostponed } from './handlers.js';
import { signalRecovery } from './hooks.js';
import { failureOf, resultOf } from './invoke.js';
import { noteEarlier, pickFailure, suppress } from './report.js';
import { box } from './result.js';
import { pathTo, withContext } from './run.js';
import { Started } from './started.js';
import type { Failure, Link, Result, Scope, Undoer } from './types.js';

export type Intercepted = Parameters<Interceptor>[0];

export const observing: unique symbol = Symbol.for('service-pipe.observing.2');

/**
 * Extra callbacks for this library's own interceptors, which see more than a user's interceptors.
 */
export interface Observer {
  /** Called in place of the interceptor. */
  step?(step: Intercepted, proceed: () => unknown, scope: Scope): unknown;
  /**
   * Called for a skipped step. `hasBegun` is true if the interceptors have already been called,
   * because the `skipOn` is inside another wrapper.
   */
  skipped?(step: Intercepted, hasBegun: boolean, scope: Scope): void;
  /** Called around each attempt at a rollback or a clean-up. */
  undo(step: Intercepted, proceed: () => unknown, scope: Scope, undoing: Undoing): unknown;
}

export interface Undoing {
  readonly kind: Undoer['kind'];
  readonly attempt: number;
}

const observerOf = (interceptor: Interceptor & { [observing]?: Observer }): Observer | undefined =>
  interceptor[observing];

export const isIntercepted = ({ run }: Scope): boolean => run.plan.settings.interceptors.length > 0;

/** Calls a step inside the interceptors, the first of them outermost. */
export function intercept(
  link: Pick<Link, 'call' | 'intercepts'>,
  subject: unknown,
  scope: Scope,
): MaybeAsync<Result> {
  if (!isIntercepted(scope) || link.intercepts) return link.call(subject, scope);
  const step = describeStep(scope, subject);
  // Bound functions take no stack frame, and nested lists pay for each frame at every level.
  return scope.run.plan.settings.interceptors.reduceRight<() => MaybeAsync<Result>>(
    (inner, interceptor) => callInterceptor.bind(undefined, interceptor, step, scope, inner),
    link.call.bind(link, subject, scope),
  )();
}

export function observeSkipped(scope: Scope, hasBegun = false): void {
  for (const interceptor of scope.run.plan.settings.interceptors)
    observerOf(interceptor)?.skipped?.(describeStep(scope), hasBegun, scope);
}

/** Makes an attempt at a rollback or a clean-up inside the observers. */
export function observeUndo(scope: Scope, undoing: Undoing, action: () => unknown): unknown {
  return scope.run.plan.settings.interceptors.reduceRight<() => unknown>((proceed, interceptor) => {
    const observer = observerOf(interceptor);
    return observer ? () => observer.undo(describeStep(scope), proceed, scope, undoing) : proceed;
  }, action)();
}

/** One call of `proceed`. */
class Proceeding extends Started {
  /** What `proceed` has returned or thrown. */
  answer: unknown;

  readonly toAnswer = (result: Result): unknown => {
    if (result.status === 'succeeded') return (this.answer = box(result.value));
    if (result.status === 'halted')
      return (this.answer = new Halt(result.value, result.reason, result.message));
    if (result.refusal) return (this.answer = result.refusal);
    throw (this.answer = result.thrown);
  };
}

function callInterceptor(
  interceptor: Interceptor,
  step: Intercepted,
  scope: Scope,
  inner: () => MaybeAsync<Result>,
): MaybeAsync<Result> {
  const calls: Proceeding[] = [];
  const proceed = (): unknown => {
    const call = new Proceeding();
    calls.push(call);
    return call.give(inner(), call.toAnswer);
  };
  let answer: unknown;
  let hasThrown = false;
  try {
    const observer = observerOf(interceptor);
    answer = observer?.step ? observer.step(step, proceed, scope) : interceptor(step, proceed);
  } catch (thrown) {
    answer = thrown;
    hasThrown = true;
  }
  return drive(scope.run, settleInterceptor(scope, calls, answer, hasThrown));
}

/** Turns what an interceptor has returned or thrown into the step's result. */
function* settleInterceptor(
  scope: Scope,
  calls: readonly Proceeding[],
  given: unknown,
  hasThrown: boolean,
): Task<Result> {
  // If the interceptor returns or rethrows what `proceed` gave it, the step's own Result is kept.
  const passedOn = (answer: unknown, isThrown: boolean): Result | undefined =>
    calls.findLast(
      (call) =>
        call.result && Object.is(call.answer, answer) && isThrown === isThrownAs(call.result),
    )?.result;

  let own: Result;
  try {
    if (hasThrown) throw given;
    const answer = yield given;
    own = passedOn(answer, false) ?? resultOf(scope, answer);
  } catch (thrown) {
    own = passedOn(thrown, true) ?? failureOf(scope, thrown);
  }
  for (const call of calls) if (call.result !== own) own = yield* settleCall(scope, call, own);
  return own;
}

const isThrownAs = (result: Result): boolean => result.status === 'failed' && !result.refusal;

/**
 * Handles a call of `proceed` whose result the interceptor did not pass on. Returns the step's
 * result.
 */
function* settleCall(scope: Scope, call: Proceeding, own: Result): Task<Result> {
  const isRunning = !call.result;
  if (isRunning && call.isAwaited && own.status === 'failed') {
    // The interceptor has stopped waiting, for example because of its own timeout.
    void after(scope.run, call.ended, () => {
      if (call.result?.status === 'failed') suppress(call.result);
    });
    return own;
  }
  yield call.ended;
  const result = call.result as Result;
  const wasSeen = call.isAwaited && !isRunning;
  if (result.status !== 'failed')
    return result.status === 'halted' && !wasSeen && own.status === 'succeeded' ? result : own;
  if (wasSeen) return yield* replace(scope, result, own);
  return own.status === 'failed' ? pickFailure(scope, own, result) : result;
}

/** Handles a failure that the interceptor has caught and replaced with the result `own`. */
function* replace(scope: Scope, caught: Failure, own: Result): Task<Result> {
  if (own.status !== 'failed') signalRecovery(scope);
  if (isFatal(scope.run, caught)) return own;
  const ofHandler = yield* tellPostponed(caught);
  noteEarlier(caught);
  if (!ofHandler) return own;
  return own.status === 'failed' ? pickFailure(scope, ofHandler, own) : ofHandler;
}

function describeStep({ run, place }: Scope, subject = place.subject): Intercepted {
  const method = place.link.name;
  const step = { method, path: [], subject };
  setPath(step, run.depth + 1, () => pathTo(run, method));
  return withContext(step, run);
}
