import { originalError } from '../../common/errors/pipe-error.js';
import { PipeUsageError } from '../../common/errors/usage-error.js';
import type { MaybeAsync } from '../../common/timing/task.js';
import { conclude } from '../run/conclude.js';
import { abortFailure, mistakeFailure, stepFailure } from '../run/failure.js';
import { type Outcome, toOutcome } from '../run/finish.js';
import { isHalt } from '../run/halt.js';
import { windDown } from '../run/hooks.js';
import { failureOf, resultOf } from '../run/invoke.js';
import { advanceAfter, begin, endOf, failureAt, runStep, type Waiting } from '../run/reducer.js';
import { suppress } from '../run/report.js';
import { failsByAbort, namedScope, stepScope } from '../run/scope.js';
import type { Failure, Finish, Result, Scope } from '../run/types.js';
import type { Program } from './program.js';

/**
 * Runs an operation. The reducer runs everything up to and including `execute`. The later hooks are
 * called here, because they run whatever the result is, unlike the steps of a list.
 */
export async function perform<Answer>(
  program: Program,
  list: Scope,
  given: unknown,
  finish: Finish<Answer>,
): Promise<Answer> {
  // The hooks receive an Outcome, which lists the errors that the operation has tolerated.
  list.run.errors ??= [];
  const checked =
    program.input && endOf(list, await runStep(stepScope(list, 0, given, program.input)));
  const input = checked?.status === 'succeeded' ? checked.value : given;
  const afterHooks = checked?.status === 'failed' ? [] : program.after;

  // This repeats the reducer's wait loop, because an extra promise would cost a sixth of the time.
  let step: Result | Waiting = checked?.status === 'failed' ? checked : begin(list, 0, input);
  while (step.status === 'waiting') {
    const waiting: Waiting = step;
    try {
      step = advanceAfter(list, waiting, await waiting.promise);
    } catch (thrown) {
      step = failureAt(list, waiting, thrown);
    }
  }
  let result = endOf(list, step);
  if (result.status === 'failed') result = await end(list, result);

  let next = 0;
  for (; next < afterHooks.length && result.status !== 'failed'; next++) {
    try {
      const answer = await afterHooks[next]?.(toOutcome(list, result), input);
      if (isHalt(answer)) result = await end(list, obey(namedScope(list, 'after', input), answer));
    } catch (thrown) {
      result = await end(list, failureOf(namedScope(list, 'after', input), thrown));
    }
  }
  if (result.status !== 'failed' && failsByAbort(list))
    result = await end(list, abortFailure(list));

  if (result.status === 'failed')
    await windDown(list, callHooksOfFailure(program, list, result, input, afterHooks.slice(next)));
  else if (program.announces) await callLastHooks(program, list, toOutcome(list, result), input);
  return finish(list, result);
}

const asItIs: Finish<Result> = (_list, result) => result;

/** Undoes the operation immediately if `result` is a failure. */
function end(list: Scope, result: Result): MaybeAsync<Result> {
  return result.status === 'failed' ? conclude(list, endOf(list, result), asItIs) : result;
}

/** The operation's result after an `after` hook has returned a halt or a refusal. */
function obey(scope: Scope, exit: unknown): Result {
  const result = resultOf(scope, exit);
  return result.status === 'halted' && result.reason === 'complete'
    ? mistakeFailure(scope, new PipeUsageError('An after hook cannot return succeed().'))
    : result;
}

/** Calls the remaining hooks after a failure. They see the failure, but cannot change it. */
async function callHooksOfFailure(
  program: Program,
  list: Scope,
  failure: Failure,
  input: unknown,
  afterHooks: Program['after'],
): Promise<void> {
  for (const hook of afterHooks)
    await callLateHook(list, 'after', () => hook(toOutcome(list, failure), input), input, failure);
  if (program.announces)
    await callLastHooks(program, list, toOutcome(list, failure), input, failure);
}

/** Calls the `succeeded`, `halted` or `failed` hooks, depending on the final status. */
async function callLastHooks(
  program: Program,
  list: Scope,
  outcome: Outcome,
  input: unknown,
  failure?: Failure,
): Promise<void> {
  const { status } = outcome;
  const news = status === 'failed' ? outcome.error : status === 'halted' ? outcome : outcome.value;
  for (const hook of program[status])
    await callLateHook(list, status, () => hook(news, input), input, failure);
}

/**
 * Calls a hook that can no longer change the result. If the hook throws, its error is reported as
 * suppressed, unless it only rethrew the operation's failure.
 */
async function callLateHook(
  list: Scope,
  name: string,
  hook: () => unknown,
  input: unknown,
  failure: Failure | undefined,
): Promise<void> {
  try {
    await hook();
  } catch (thrown) {
    if (!failure || originalError(thrown) !== originalError(failure.thrown))
      suppress(stepFailure(namedScope(list, name, input), thrown));
  }
}
