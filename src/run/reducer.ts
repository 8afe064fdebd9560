import { captureStack } from '../errors/stack.js';
import { drive } from '../timing/task.js';
import { conclude, failRun } from './conclude.js';
import { raise } from './failure.js';
import { Halt, isRefusal } from './halt.js';
import { intercept, noteSkipped } from './interceptors.js';
import { HALT, markOf, unbox } from './mark.js';
import type { Run } from './run.js';

/** Makes the caller's result of a run that has ended, or throws its error. */
export type Finish<Result> = (run: Run) => Result;

/**
 * Sends a run's subject through its steps. The result is a promise if the run had to wait, or if
 * one `isPromised` whatever happens. For a run that began elsewhere, `first` gives the answer that
 * it had come to.
 */
export function reduce<Result>(
  run: Run,
  finish: Finish<Result>,
  isPromised = run.plan.isAsync,
  first = perform,
): Result | Promise<Result> {
  const pending = advance(run, first);
  return pending || isPromised ? resume(run, finish, pending) : end(run, finish);
}

/** Goes on until the run ends or gets a thenable, which it returns. */
export function advance(run: Run, first = perform): PromiseLike<unknown> | undefined {
  try {
    for (let next = first; !run.failure; next = perform) {
      run.cancellation?.throwIfAborted();
      if (run.exit || run.index === run.plan.links.length) break;
      const answer = next(run);
      const mark = markOf(answer);
      if (typeof mark === 'function') return answer as PromiseLike<unknown>;
      accept(run, answer, mark);
    }
  } catch (thrown) {
    failRun(run, thrown, undefined, captureStack());
  }
  return undefined;
}

/** The same, once that thenable has given its answer. */
export function goOn(run: Run, answer: unknown): PromiseLike<unknown> | undefined {
  accept(run, answer, markOf(answer));
  return advance(run);
}

/** Waits on behalf of `advance`, as often as it takes. */
async function resume<Result>(
  run: Run,
  finish: Finish<Result>,
  pending: PromiseLike<unknown> | undefined,
): Promise<Result> {
  run.isAsync = true;
  try {
    while (pending) pending = goOn(run, await pending);
  } catch (thrown) {
    failRun(run, thrown);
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
  if (!settings.stopOn && !settings.skipOn) run.phase = 'call';
  if (run.phase === 'call') return intercept(link, subject, run);
  const gate = settings[run.phase];
  if (typeof gate === 'boolean') return gate;
  return run.answerOf(run.phase, gate(subject, link.name, through));
}

/** Moves the run on by what a predicate or a step answered. */
function accept(run: Run, answer: unknown, mark: unknown): void {
  if (run.phase !== 'call') {
    if (!answer) run.phase = AFTER_NO[run.phase];
    else if (run.phase === 'skipOn') skip(run);
    else run.exit = new Halt(run.subject, 'stop');
  } else if (mark === HALT) {
    exit(run, answer as Halt);
  } else if (run.link.keepsSubject) {
    moveOn(run, run.subject);
  } else {
    moveOn(run, mark ? unbox(answer) : answer);
  }
}

function exit(run: Run, halt: Halt): void {
  if (isRefusal(halt)) {
    failRun(run, raise(run, halt.failureIn(run)));
  } else {
    run.exit = halt;
    run.subject = halt.value;
  }
}

function skip(run: Run): void {
  noteSkipped(run);
  moveOn(run, run.subject);
}

function moveOn(run: Run, subject: unknown): void {
  run.subject = subject;
  run.index++;
  run.phase = 'stopOn';
}

function end<Result>(run: Run, finish: Finish<Result>): Result | Promise<Result> {
  const concluding = run.failure || run.ledger ? drive(run, conclude(run)) : undefined;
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
