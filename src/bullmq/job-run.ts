import { type JournalSetup, runOn } from '../durable/session.js';
import { isError } from '../core/errors/thrown.js';
import { PipeUsageError } from '../core/errors/usage-error.js';
import { failRun } from '../core/run/conclude.js';
import { type Outcome, toOutcome } from '../core/run/finish.js';
import { reduce } from '../core/run/reducer.js';
import type { Run } from '../core/run/run.js';
import { type CallRequest, start, useJournal } from '../core/run/start.js';
import { after } from '../core/timing/task.js';
import { checkJson } from './json.js';

/**
 * The `journal` of one attempt at a job, which without a `setup` records nothing. It stays with the
 * run to its end, so that a result that the queue cannot carry still rolls the run back.
 */
export class JobRun {
  #run: Run | undefined;

  constructor(private readonly setup: JournalSetup | undefined) {}

  get hasBegun(): boolean {
    return !!this.#run;
  }

  /** Whether a rollback has failed, so that another attempt would do that step a second time. */
  get isHalfDone(): boolean {
    const { failure, ledger } = this.#run ?? {};
    return (
      !!failure?.error?.rollbackErrors.length || !!ledger?.inOutcome.some((one) => one.isOfRollback)
    );
  }

  [useJournal](request: CallRequest): unknown {
    const { plan, subject, role, signal } = request;
    if (this.#run) throw new PipeUsageError('A journal serves one run.');
    const go = (run: Run): unknown =>
      after(run, request.go((this.#run = run)), (outcome) =>
        role === 'outcome' ? check(run, outcome as Outcome) : outcome,
      );
    return this.setup
      ? runOn(this.setup, { ...request, go })
      : start(plan, subject, role, { signal }, go);
  }
}

function check(run: Run, outcome: Outcome): unknown {
  const fault = faultOf(outcome);
  if (!fault || outcome.status === 'failed') return outcome;
  // What is suppressed from here on still has a caller to go to.
  run.isOver = false;
  failRun(run, fault, { method: RESULT, subject: outcome.value });
  return reduce(run, toOutcome, false);
}

export const RESULT = '(result)';

/** Why the queue cannot carry what an Outcome holds, if it cannot. */
export function faultOf(outcome: Outcome): unknown {
  const [what, given] =
    outcome.status === 'failed'
      ? ['the refusal', isError(outcome.refusal) ? undefined : outcome.refusal]
      : ['the result', outcome.value];
  try {
    if (given !== undefined) checkJson(what, given);
    return undefined;
  } catch (fault) {
    return fault;
  }
}
