import { irreversibleErrorsSoFar, irreversibleStepOf } from '../common/errors/irreversible.js';
import { isError } from '../common/errors/thrown.js';
import {
  type CallRequest,
  conclude,
  failureOf,
  namedScope,
  type Perform,
  type Result,
  type Scope,
  start,
  toOutcome,
  useJournal,
} from '../core/extension.js';
import { type JournalSetup, runOn } from '../durable/session.js';
import { type Outcome, PipeUsageError } from '../index.js';
import { BULLMQ_ERRORS } from './errors.js';
import { checkJson } from './json.js';

/**
 * The `journal` of one attempt at a job. Without a `setup` it records nothing. It also checks the
 * run's result before the run ends, so that a result which the queue cannot store still rolls the
 * run back.
 */
export class JobRun {
  hasBegun = false;
  readonly #since = irreversibleErrorsSoFar();
  #end: { readonly list: Scope; readonly result: Result } | undefined;

  constructor(private readonly setup: JournalSetup | undefined) {}

  /**
   * Whether a rollback has failed, in which case another attempt would repeat that step's effect.
   */
  get isHalfDone(): boolean {
    const { list, result } = this.#end ?? {};
    const isOnError = result?.status === 'failed' && !!result.error?.rollbackErrors.length;
    return isOnError || !!list?.run.inOutcome?.some(({ isOfRollback }) => isOfRollback);
  }

  /** Whether the run had passed an irreversible step when it threw `thrown`. */
  isIrreversible(thrown: unknown): boolean {
    const { list, result } = this.#end ?? {};
    if (list?.commitment?.step !== undefined) return true;
    // One signal may abort many jobs, so its reason says nothing about this job.
    if (result?.status === 'failed' && result.kind === 'abort') return false;
    return irreversibleStepOf(thrown, this.#since) !== undefined;
  }

  [useJournal](request: CallRequest): unknown {
    if (this.hasBegun) throw new PipeUsageError('A journal serves one run.');
    this.hasBegun = true;
    const perform: Perform = (list, subject, finish) =>
      request.perform(list, subject, (_list, unchecked) => {
        const end = (_list: Scope, result: Result): ReturnType<typeof finish> => {
          this.#end = { list, result };
          return finish(list, result);
        };
        if (request.role !== 'outcome' || unchecked.status === 'failed')
          return end(list, unchecked);
        const fault = faultOf(toOutcome(list, unchecked));
        if (!fault) return end(list, unchecked);
        return conclude(list, failureOf(namedScope(list, RESULT, unchecked.value), fault), end);
      });
    return this.setup
      ? runOn({ ...this.setup, errors: BULLMQ_ERRORS, lacksEvents: true }, { ...request, perform })
      : start({ ...request, perform }, BULLMQ_ERRORS);
  }
}

export const RESULT = '(result)';

/**
 * The error that explains why the queue cannot store an Outcome's value, or `undefined` if it can.
 */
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
