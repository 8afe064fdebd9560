import { originalError } from '../errors/pipe-error.js';
import { PipeUsageError } from '../errors/usage-error.js';
import { failRun, recover } from '../run/conclude.js';
import { settle, suppress } from '../run/delivery.js';
import { raise, wrap } from '../run/failure.js';
import { describeEnd, type Outcome } from '../run/finish.js';
import { Halt, isHalt, isRefusal } from '../run/halt.js';
import type { Link } from '../run/plan.js';
import { advance, type Finish, goOn, leave, reduce } from '../run/reducer.js';
import { Run } from '../run/run.js';
import { sourceOf } from '../timing/sequel.js';
import { drive } from '../timing/task.js';
import type { Program } from './program.js';

/**
 * Runs an operation. The reducer takes it as far as `execute`. The later hooks run whatever came
 * of that, which no step of a list does, so they are called here.
 */
export async function perform<Result>(
  run: Run,
  program: Program,
  finish: Finish<Result>,
): Promise<Result> {
  if (program.input) await checkInput(run, program.input);
  const input = run.subject;

  const isAccepted: boolean = !run.failure;
  if (isAccepted) {
    for (let pending = advance(run); pending;) {
      try {
        pending = goOn(run, pending, await sourceOf(pending), false);
      } catch (thrown) {
        pending = goOn(run, pending, thrown, true);
      }
    }
    if (run.failure) await drive(run, recover(run));

    for (let index = 0; index < program.after.length; index++) {
      try {
        obey(run, await program.after[index]?.(describeEnd(run), input), input);
      } catch (thrown) {
        await failLate(run, thrown, input);
      }
    }
    if (run.isAborted && !run.failure) await failLate(run, run.cancellation?.reason, input);
  }

  if (program.announces) await callLastHooks(run, program, describeEnd(run), input);
  if (!run.parent && (run.ledger || run.failure)) await drive(run, settle(run));
  leave(run);
  return finish(run);
}

/** Leaves the run with the input as the schemas give it, or failed. */
function checkInput(run: Run, links: readonly Link[]): unknown {
  const check = new Run({ ...run.plan, links }, run.subject, 'part', run.cancellation, run);
  return reduce(
    check,
    ({ failure, subject }) => {
      if (failure) run.failure = failure;
      else run.subject = subject;
    },
    false,
  );
}

/** Does what an `after` hook's result asks. */
function obey(run: Run, result: unknown, input: unknown): void {
  if (!isHalt(result)) return;
  if (result.reason === 'complete')
    throw new PipeUsageError('An after hook cannot return succeed().');
  if (run.failure) return;
  if (isRefusal(result))
    throw raise(run, result.failureIn(run, { method: 'after', subject: input }));
  run.subject = result.value;
  run.exit = new Halt(result.value, 'halt', result.message, 'after');
}

/** Calls the hooks of the final status. */
async function callLastHooks(
  run: Run,
  program: Program,
  outcome: Outcome,
  input: unknown,
): Promise<void> {
  const { status } = outcome;
  const news = status === 'failed' ? outcome.error : status === 'halted' ? outcome : outcome.value;
  for (const hook of program[status]) {
    try {
      await hook(news, input);
    } catch (thrown) {
      report(run, thrown, status, input);
    }
  }
}

/** Fails a run from an `after` hook and undoes it, unless it has failed already. */
async function failLate(run: Run, thrown: unknown, input: unknown): Promise<void> {
  if (run.failure) {
    report(run, thrown, 'after', input);
    return;
  }
  failRun(run, thrown, { method: 'after', subject: input });
  await drive(run, recover(run));
}

/** Suppresses what a hook threw too late to change the result, unless it only rethrew that. */
function report(run: Run, thrown: unknown, method: string, subject: unknown): void {
  const { failure } = run;
  if (failure && originalError(thrown) === originalError(failure.thrown)) return;
  suppress(run, wrap(run, thrown, { method, subject }));
}
