// Sends a subject through a list's steps, until a step does not succeed.
import { captureStack } from '../../common/errors/stack.js';
import { imminentOverflow, nesting } from '../../common/timing/stack-room.js';
import { after, type MaybeAsync } from '../../common/timing/task.js';
import { isUnwatched } from '../options/settings.js';
import { abortFailure } from './failure.js';
import { markOf } from './halt.js';
import { intercept, observeSkipped } from './interceptors.js';
import { failureOf, invokeOnce, resultOf } from './invoke.js';
import { checkAnswer } from './predicates.js';
import { pickFailure } from './report.js';
import { halted, skipped, succeeded } from './result.js';
import { failsByAbort, isAborted, stepScope } from './scope.js';
import type { Finish, Link, Result, Run, Scope } from './types.js';

/** A step that has returned a promise. */
export interface Waiting {
  readonly status: 'waiting';
  readonly index: number;
  readonly subject: unknown;
  readonly promise: PromiseLike<unknown>;
  /** True if the promise is a bare function's own promise, and false if it resolves to a Result. */
  readonly isBare: boolean;
}

/**
 * Runs a list's steps, starting at an index or at a step that is waiting, and passes the list's
 * result to `finish`. Returns a promise only if it had to wait.
 */
export function runList<Answer>(
  list: Scope,
  subject: unknown,
  finish: Finish<Answer>,
  from: number | Waiting = 0,
): MaybeAsync<Answer> {
  const next = typeof from === 'number' ? begin(list, from, subject) : from;
  return next.status === 'waiting' ? resume(list, next, finish) : finish(list, endOf(list, next));
}

/** Runs one step: asks `stopOn`, then `skipOn`, and then calls the step inside the interceptors. */
export function runStep(scope: Scope): MaybeAsync<Result> {
  const { run, place } = scope;
  const { engine } = run;
  if (isAborted(scope)) return abortFailure(scope);
  if (callsDirectly(run)) return place.link.call(place.subject, scope);
  if (engine?.runStep) return engine.runStep(scope, askStopOn);
  const { stopOn, skipOn } = run.plan.settings;
  return stopOn || skipOn ? ask(scope, 'stopOn') : intercept(place.link, place.subject, scope);
}

/** Like `runStep`, for a caller that always waits. If the call stack is nearly full, it starts on a fresh stack. */
export function runStepAsync(scope: Scope): Promise<Result> {
  if (imminentOverflow()) return Promise.resolve(scope).then(runStepAsync);
  nesting.depth++;
  try {
    return Promise.resolve(runStep(scope));
  } finally {
    nesting.depth--;
  }
}

/**
 * Without predicates, interceptors or an engine, a step is called directly, and a bare function's
 * own promise is awaited.
 */
function callsDirectly({ plan, engine }: Run): boolean {
  return isUnwatched(plan.settings) && !engine?.runStep;
}

/** A list's final result. An abort fails the list, even if the abort came during its last step. */
export function endOf(list: Scope, result: Result): Result {
  if (!failsByAbort(list)) return result;
  return result.status === 'failed' ? pickFailure(list, result) : abortFailure(list);
}

/**
 * Starts a list's steps. If the call stack is nearly full, an asynchronous list starts on a fresh
 * stack.
 */
export function begin(list: Scope, from: number, subject: unknown): Result | Waiting {
  const { links, isAsync } = list.run.plan;
  const overflow = from < links.length && imminentOverflow();
  if (overflow) {
    if (!isAsync) return failureOf(stepScope(list, from, subject), overflow);
    const promise = Promise.resolve(succeeded(subject));
    return { status: 'waiting', index: from - 1, subject, promise, isBare: false };
  }
  nesting.depth++;
  try {
    return advance(list, from, subject);
  } finally {
    nesting.depth--;
  }
}

/** Runs steps until the list ends or a step has to be waited for. */
function advance(list: Scope, from: number, first: unknown): Result | Waiting {
  const { run, cancellation } = list;
  const { links } = run.plan;
  const isDirect = callsDirectly(run);
  let subject = first;
  for (let index = from; index < links.length; index++) {
    if (cancellation?.aborted) return abortFailure(list);
    const link = links[index] as Link;
    const isBare = isDirect && !!link.apply;
    let answer: unknown;
    try {
      answer = isBare ? link.apply?.(subject, list) : runStep(stepScope(list, index, subject));
    } catch (thrown) {
      return failureOf(stepScope(list, index, subject), thrown, captureStack());
    }
    // Inspecting a result takes longer than calling a small step, so skip that for an async
    // function.
    const isPromise = isBare && link.isAsync;
    const mark = isPromise ? undefined : markOf(answer);
    if (isPromise || typeof mark === 'function')
      return { status: 'waiting', index, subject, promise: answer as Promise<unknown>, isBare };
    const result = isBare ? bareResult(list, index, subject, answer, mark) : (answer as Result);
    if (result.status !== 'succeeded') return result;
    subject = result.value;
  }
  return succeeded(subject);
}

/** Awaits each promise that `advance` stops at, until the list ends. */
async function resume<Answer>(
  list: Scope,
  first: Waiting,
  finish: Finish<Answer>,
): Promise<Answer> {
  list.run.isAsync = true;
  let next: Result | Waiting = first;
  while (next.status === 'waiting') {
    const waiting: Waiting = next;
    try {
      next = advanceAfter(list, waiting, await waiting.promise);
    } catch (thrown) {
      next = failureAt(list, waiting, thrown);
    }
  }
  return finish(list, endOf(list, next));
}

/** Continues a list after the step that it was waiting for has resolved to `answer`. */
export function advanceAfter(list: Scope, waiting: Waiting, answer: unknown): Result | Waiting {
  const { index, subject, isBare } = waiting;
  const result = isBare
    ? bareResult(list, index, subject, answer, markOf(answer))
    : (answer as Result);
  return result.status === 'succeeded' ? advance(list, index + 1, result.value) : result;
}

export function failureAt(list: Scope, { index, subject }: Waiting, thrown: unknown): Result {
  return failureOf(stepScope(list, index, subject), thrown);
}

function bareResult(
  list: Scope,
  index: number,
  subject: unknown,
  answer: unknown,
  mark: unknown,
): Result {
  const result = mark ? resultOf(stepScope(list, index, subject), answer) : succeeded(answer);
  const keepsSubject = result.status === 'succeeded' && list.run.plan.links[index]?.keepsSubject;
  return keepsSubject ? succeeded(subject) : result;
}

export type Predicate = 'stopOn' | 'skipOn';

function askStopOn(scope: Scope): MaybeAsync<Result> {
  return ask(scope, 'stopOn');
}

function ask(scope: Scope, name: Predicate): MaybeAsync<Result> {
  const { run, place } = scope;
  const predicate = run.plan.settings[name];
  if (typeof predicate === 'boolean') return obey(scope, name, predicate);
  const { subject, link } = place;
  const question = (): unknown =>
    run.context === undefined
      ? predicate(subject, link.name, run.plan.through)
      : predicate(subject, link.name, run.plan.through, run.context);
  return askPredicate(scope, name, question, (isYes) => obey(scope, name, isYes));
}

/**
 * Calls a predicate before a step. Continues with `next`, unless the predicate fails or the run is
 * aborted meanwhile.
 */
export function askPredicate(
  scope: Scope,
  name: Predicate,
  question: () => unknown,
  next: (isYes: boolean) => MaybeAsync<Result>,
): MaybeAsync<Result> {
  const answer = invokeOnce(scope, name, () => checkAnswer(scope.run, name, question()));
  return after(scope.run, answer, (result) => {
    if (result.status !== 'succeeded') return result;
    return isAborted(scope) ? abortFailure(scope) : next(!!result.value);
  });
}

/**
 * Stops at, skips or continues with a step, according to the answer of one of the list's
 * predicates.
 */
export function obey(scope: Scope, name: Predicate, isYes: boolean): MaybeAsync<Result> {
  const { link, subject } = scope.place;
  if (name === 'stopOn') return isYes ? halted(subject, 'stop', link.name) : ask(scope, 'skipOn');
  if (!isYes) return intercept(link, subject, scope);
  observeSkipped(scope);
  return skipped(subject);
}
