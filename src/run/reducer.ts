import { captureStack } from '../errors/stack.js';
import { throwIfAborted } from '../timing/signal.js';
import { drive, isThenable } from '../timing/task.js';
import { Halt, isHalt } from './halt.js';
import { intercept, noteSkipped } from './interceptors.js';
import { conclude, fail } from './recover.js';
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
function advance(run: Run, first = perform): PromiseLike<unknown> | undefined {
  try {
    for (let next = first; !run.failure; next = perform) {
      if (run.pool?.isStopped !== false) throwIfAborted(run.signal);
      if (run.exit || run.index === run.plan.links.length) break;
      const answer = next(run);
      if (isThenable(answer)) return answer;
      accept(run, answer);
    }
  } catch (thrown) {
    fail(run, thrown, undefined, captureStack());
  }
  return undefined;
}

/** Waits on behalf of `advance`, as often as it takes. */
async function resume<Result>(
  run: Run,
  finish: Finish<Result>,
  pending: PromiseLike<unknown> | undefined,
): Promise<Result> {
  run.isAsync = true;
  try {
    for (; pending; pending = advance(run)) accept(run, await pending);
  } catch (thrown) {
    fail(run, thrown);
  }
  return end(run, finish);
}

const AFTER_NO = { stopOn: 'skipOn', skipOn: 'call' } as const;

/** Asks the next predicate about the current step or, when none is left, calls the step. */
function perform(run: Run): unknown {
  const { link, subject } = run;
  const { through, settings } = run.plan;
  if (!settings.stopOn && !settings.skipOn) run.phase = 'call';
  if (run.phase === 'call') return intercept(link, subject, run);
  const gate = settings[run.phase];
  if (typeof gate === 'boolean') return gate;
  return run.answerOf(run.phase, gate(subject, link.name, through));
}

/** Moves the run on by what a predicate or a step answered. */
function accept(run: Run, answer: unknown): void {
  if (run.phase !== 'call') {
    if (!answer) run.phase = AFTER_NO[run.phase];
    else if (run.phase === 'skipOn') skip(run);
    else run.exit = new Halt(run.subject, 'stop');
  } else if (isHalt(answer)) {
    run.exit = answer;
    run.subject = answer.value;
  } else {
    moveOn(run, run.link.keepsSubject ? run.subject : answer);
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
  if (!run.failure && !run.asides) return finish(run);
  return drive(run, conclude(run))?.then(() => finish(run)) ?? finish(run);
}
