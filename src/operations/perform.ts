import { originalError } from '../errors/pipe-error.js';
import { PipeUsageError } from '../errors/usage-error.js';
import { reportAsides, setAside } from '../run/asides.js';
import { describeEnd, type Outcome } from '../run/finish.js';
import { Halt, isHalt } from '../run/halt.js';
import { conclude, fail } from '../run/recover.js';
import { type Finish, reduce } from '../run/reducer.js';
import type { Run } from '../run/run.js';
import { drive } from '../timing/task.js';
import type { Program } from './program.js';

/**
 * Runs an operation. The reducer takes it as far as `execute`. The later hooks run whatever came
 * of that, which no step of a list does, so they are called here.
 *
 * `frame` stands for the whole operation. It keeps the input, and moves on once that is accepted.
 */
export async function perform<Result>(
  frame: Run,
  program: Program,
  finish: Finish<Result>,
): Promise<Result> {
  const earlierErrors = frame.root.errors?.length;
  const run = frame.part(0, frame.subject);
  await reduce(run, ignore, false);
  const input = frame.subject;

  const isInputAccepted = frame.index > 0 || !program.validates;
  for (let index = 0; isInputAccepted && index < program.after.length; index++) {
    try {
      obey(run, await program.after[index]?.(describeEnd(run, earlierErrors), input));
    } catch (thrown) {
      await failLate(run, thrown, input);
    }
  }
  if (run.signal?.aborted && !run.failure) await failLate(run, run.signal.reason, input);

  if (program.announces) await announce(run, program, describeEnd(run, earlierErrors), input);
  if (frame.asides) await drive(frame, reportAsides(frame, frame.role === 'outcome'));
  return finish(run);
}

const ignore = (): void => undefined;

/** Does what an `after` hook's result asks. */
function obey(run: Run, result: unknown): void {
  if (!isHalt(result)) return;
  if (result.reason !== 'halt') throw new PipeUsageError('An after hook cannot return succeed().');
  if (run.failure) return;
  run.subject = result.value;
  run.exit = new Halt(result.value, 'halt', result.message, 'after');
}

/** Calls the hooks of the final status. */
async function announce(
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
  fail(run, thrown, { method: 'after', subject: input });
  await drive(run, conclude(run));
}

/** Sets aside what a hook threw too late to change the result, unless it only rethrew that. */
function report(run: Run, thrown: unknown, method: string, subject: unknown): void {
  const { failure } = run;
  if (failure && originalError(thrown) === originalError(failure.thrown)) return;
  setAside(run, run.wrap(thrown, { method, subject }));
}
