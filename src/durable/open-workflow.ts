import { checkOptions, checkValue, isFunction } from '../common/check.js';
import { badValue } from '../common/errors/usage-error.js';
import type { Journal } from '../core/extension.js';
import { Classes } from './classes.js';
import { isAnyOf } from './error-names.js';
import type { RecordStep, Stored, Wait } from './format.js';
import { nextId } from './ids.js';
import { ADAPTER_RULES, type AdapterOptions, aName, journalOn } from './journal.js';

/**
 * The parts of OpenWorkflow's `step` that a journal uses.
 *
 * @hidden
 */
interface StepApi {
  run(config: { name: string }, work: () => Promise<Stored>): Promise<unknown>;
  sleep(name: string, duration: `${number}ms`): Promise<void>;
  waitForSignal(options: {
    name: string;
    signal: string;
    timeout: number;
  }): Promise<{ data: unknown } | null>;
}

interface OpenWorkflowOptions extends AdapterOptions {
  /** The workflow's `run.id`. */
  readonly id: string;
}

/** What OpenWorkflow throws when one of its steps has failed. */
interface StepError {
  readonly originalError?: unknown;
  readonly stepFailedAttempts?: number;
  readonly retryPolicy?: { readonly maximumAttempts: number };
}

const SUSPENSIONS = ['SleepSignalError', 'StaleExecutionBranchError'];

/** OpenWorkflow also suspends a run to try a step again later. A limit of 0 is no limit. */
function isSignal(thrown: unknown): boolean {
  if (!isAnyOf(['StepError'], thrown)) return isAnyOf(SUSPENSIONS, thrown);
  const { stepFailedAttempts = Infinity, retryPolicy } = thrown as StepError;
  const limit = retryPolicy?.maximumAttempts;
  return limit !== undefined && (limit === 0 || stepFailedAttempts < limit);
}

/**
 * Creates a journal for one call inside an OpenWorkflow workflow. To end a {@link waitFor}, send a
 * signal named `<id>:<event>`.
 *
 * @param step - The `step` object that OpenWorkflow passes to the workflow.
 * @param options - The id of the workflow's run, which is required, and the classes to record.
 * @returns A journal to pass as the call's `journal` option.
 * @throws {@link PipeUsageError} if `id` is missing, or an argument is invalid.
 * @see docs/durable.md
 */
export function openWorkflowJournal(step: StepApi, options: OpenWorkflowOptions): Journal {
  if (!isFunction((step as Partial<StepApi> | undefined)?.waitForSignal))
    throw badValue('The first argument of openWorkflowJournal()', "a workflow's step", step);
  checkOptions<OpenWorkflowOptions>('openWorkflowJournal()', options, ADAPTER_RULES);
  const { id } = options;
  checkValue('The option "id" of openWorkflowJournal()', id, aName);
  const classes = new Classes(options.classes);
  const record: RecordStep = (name, work) =>
    step.run({ name }, work).catch((thrown: unknown) => {
      // OpenWorkflow counts a suspension inside a step as a failure, and allows only ten failures.
      const original = (thrown as StepError | undefined)?.originalError;
      throw isAnyOf(SUSPENSIONS, original) ? original : thrown;
    });
  const wait: Wait = (name, { ms, event }) =>
    event === undefined
      ? step.sleep(name, `${Math.ceil(ms)}ms`).then(() => null)
      : // A signal reaches every run that waits on its name.
        step.waitForSignal({ name, signal: `${id}:${event}`, timeout: ms });
  return journalOn({ record, wait, id: nextId(step, id), classes, errors: { isSignal } });
}
