import { intercept } from './interceptors.js';
import { fail, recover } from './recover.js';
import type { Run } from './run.js';
import { drive, isThenable } from './timing.js';

/** Makes the caller's result of a run that has ended, or throws its error. */
export type Finish<Result> = (run: Run) => Result;

/**
 * Sends a run's subject through its steps. The result is a promise if the run had to wait, or if
 * one `isPromised` whatever happens.
 */
export function reduce<Result>(
  run: Run,
  finish: Finish<Result>,
  isPromised: boolean,
): Result | Promise<Result> {
  const pending = advance(run);
  return pending || isPromised ? resume(run, finish, pending) : end(run, finish);
}

/** Goes on until the run ends or gets a thenable, which it returns. */
function advance(run: Run): PromiseLike<unknown> | undefined {
  try {
    while (run.index < run.plan.links.length && !run.isStopped) {
      const answer = perform(run);
      if (isThenable(answer)) return answer;
      accept(run, answer);
    }
  } catch (thrown) {
    fail(run, thrown);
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

function perform(run: Run): unknown {
  const { link, subject } = run;
  const { host, through, settings } = run.plan;
  for (; run.phase !== 'call'; run.phase = AFTER_NO[run.phase]) {
    const gate = settings[run.phase];
    if (gate === true) return true;
    if (gate) return run.answerOf(run.phase, gate.call(host, subject, link.name, through));
  }
  return settings.interceptors.length > 0
    ? intercept(run, subject, () => link.call(subject, run))
    : link.call(subject, run);
}

const AFTER_NO = { stopOn: 'skipOn', skipOn: 'call' } as const;

function accept(run: Run, answer: unknown): void {
  if (run.phase === 'call') moveOn(run, answer);
  else if (!answer) run.phase = AFTER_NO[run.phase];
  else if (run.phase === 'skipOn') moveOn(run, run.subject);
  else run.isStopped = true;
}

function moveOn(run: Run, subject: unknown): void {
  run.subject = subject;
  run.index++;
  run.phase = 'stopOn';
}

function end<Result>(run: Run, finish: Finish<Result>): Result | Promise<Result> {
  return run.failure ? drive(run, recover(run, finish)) : finish(run);
}
