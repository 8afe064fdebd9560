import { captureStack } from '../errors/stack.js';
import { isUnwatched } from '../options/settings.js';
import { Sequel, sourceOf } from '../timing/sequel.js';
import { drive } from '../timing/task.js';
import { conclude, failRun } from './conclude.js';
import { Halt, isRefusal } from './halt.js';
import { intercept, noteSkipped } from './interceptors.js';
import { HALT, markOf, unbox } from './mark.js';
import type { Run } from './run.js';

/** Makes the caller's result of a run that has ended, or throws its error. */
export type Finish<Result> = (run: Run) => Result;

type Pending = PromiseLike<unknown> | undefined;

/**
 * Sends a run's subject through its steps. The result is a promise if the run had to wait, or if
 * one `isPromised` whatever happens.
 */
export function reduce<Result>(
  run: Run,
  finish: Finish<Result>,
  isPromised = run.plan.isAsync,
): Result | Promise<Result> {
  const pending = advance(run);
  return pending || isPromised ? resume(run, finish, pending) : end(run, finish);
}

/** The same for a run whose current step or predicate was called without it, and has answered. */
export function reduceFrom<Result>(
  run: Run,
  finish: Finish<Result>,
  answer: unknown,
  isThrown: boolean,
): Result | Promise<Result> {
  const pending = goOn(run, undefined, answer, isThrown);
  return pending || run.isAsync ? resume(run, finish, pending) : end(run, finish);
}

/** Goes on until the run ends or gets a thenable, which it returns. */
export function advance(run: Run): Pending {
  const { plan, cancellation } = run;
  const isDirect = isUnwatched(plan.settings) && !run.recorder;
  try {
    while (!run.failure) {
      cancellation?.throwIfAborted();
      const link = plan.links[run.index];
      if (run.exit || !link) break;
      const answer = isDirect ? link.call(run.subject, run) : perform(run);
      // Looking at an answer takes longer than calling a small step.
      if (isDirect && link.givesPromise) return answer as Pending;
      const pending = accept(run, answer);
      if (pending) return pending;
    }
  } catch (thrown) {
    failRun(run, thrown, undefined, captureStack());
  }
  return undefined;
}

/** The same, once the source of that thenable has given its answer, or thrown it. */
export function goOn(run: Run, pending: Pending, answer: unknown, isThrown: boolean): Pending {
  try {
    if (pending instanceof Sequel) answer = pending.settle(answer, isThrown);
    else if (isThrown) throw answer;
    pending = accept(run, answer);
  } catch (thrown) {
    failRun(run, thrown);
    return undefined;
  }
  return pending ?? advance(run);
}

/** Waits on behalf of `advance`, as often as it takes. */
async function resume<Result>(run: Run, finish: Finish<Result>, pending: Pending): Promise<Result> {
  run.isAsync = true;
  while (pending) {
    try {
      pending = goOn(run, pending, await sourceOf(pending), false);
    } catch (thrown) {
      pending = goOn(run, pending, thrown, true);
    }
  }
  return end(run, finish);
}

const AFTER_NO = { stopOn: 'skipOn', skipOn: 'call' } as const;

function perform(run: Run): unknown {
  return run.recorder ? run.recorder.step(run, act) : act(run);
}

/** Asks the next predicate about the current step or, when none is left, calls the step. */
function act(run: Run): unknown {
  const { link, subject } = run;
  const { through, settings } = run.plan;
  if (run.phase === 'call') return intercept(link, subject, run);
  const gate = settings[run.phase];
  return typeof gate === 'boolean' ? gate : gate(subject, link.name, through);
}

/** Moves the run on by what a predicate or a step answered, unless that is a thenable. */
function accept(run: Run, answer: unknown): Pending {
  const mark = markOf(answer);
  if (typeof mark === 'function')
    return (run.phase === 'call' ? answer : run.answerOf(run.phase, answer)) as Pending;
  if (run.phase !== 'call') obey(run, run.phase, answer);
  else if (mark === HALT) exit(run, answer as Halt);
  else if (run.link.keepsSubject) run.moveOn(run.subject);
  else run.moveOn(mark ? unbox(answer) : answer);
  return undefined;
}

function obey(run: Run, predicate: keyof typeof AFTER_NO, answer: unknown): void {
  if (!answer) run.phase = AFTER_NO[predicate];
  else if (predicate === 'skipOn') skip(run);
  else run.exit = new Halt(run.subject, 'stop');
}

function exit(run: Run, halt: Halt): void {
  if (isRefusal(halt)) {
    halt.end(run);
  } else {
    run.exit = halt;
    run.subject = halt.value;
  }
}

function skip(run: Run): void {
  noteSkipped(run);
  run.moveOn(run.subject);
}

function end<Result>(run: Run, finish: Finish<Result>): Result | Promise<Result> {
  const concluding =
    (run.failure && !run.failure.isConcluded) || run.ledger ? drive(run, conclude(run)) : undefined;
  if (concluding) return concluding.then(() => (leave(run), finish(run)));
  leave(run);
  return finish(run);
}

/** Notes that a run has nothing left to do. */
export function leave(run: Run): void {
  run.isOver = true;
  // A caller's signal may outlive any number of runs, and must keep nothing of them.
  if (!run.parent && run.cancellation?.given) run.cancellation.follow(undefined);
}
