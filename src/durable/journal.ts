import { aFunction, checkOptions, checkValue, type Rule, type Rules } from '../common/check.js';
import { type CallRequest, type Journal, useJournal } from '../core/extension.js';
import { PipeUsageError } from '../index.js';
import { aClassList, Classes, type ClassList } from './classes.js';
import type { RecordStep, Wait } from './format.js';
import { type JournalSetup, runOn } from './session.js';

export interface AdapterOptions {
  /**
   * Identifies this one call, and must be the same after a restart. Each step's idempotency `key`
   * is derived from it, so two calls must never share an id.
   */
  readonly id?: string | undefined;
  /**
   * The classes whose instances the steps return or throw. Bytes, Dates, Maps, Sets and URLs need
   * no entry. Default: none.
   */
  readonly classes?: ClassList | undefined;
}

interface JournalOptions extends AdapterOptions {
  /**
   * The engine's durable wait, which `sleep` and `waitFor` use. Without it, `sleep` is an ordinary
   * step that occupies its worker, and `waitFor` is an error.
   */
  readonly wait?: Wait | undefined;
}

export const aName: Rule = [
  'a string that is not empty',
  (value) => typeof value === 'string' && value !== '',
];

export const ADAPTER_RULES: Rules<AdapterOptions> = { id: aName, classes: aClassList };
const RULES: Rules<JournalOptions> = { ...ADAPTER_RULES, wait: aFunction };

/**
 * Creates a journal on any engine that stores the results of steps. For DBOS and OpenWorkflow, use
 * {@link dbosJournal} or {@link openWorkflowJournal} instead.
 *
 * @param record - The engine's memoized step, which stores each result or returns the stored
 * result.
 * @param options - The call's id, the classes to record, and the engine's wait. Without an `id`,
 * steps have no `key`.
 * @returns A journal to pass as the `journal` option of one call.
 * @throws {@link PipeUsageError} if `record` is not a function, or an option is invalid.
 * @see docs/durable.md
 */
export function journal(record: RecordStep, options: JournalOptions = {}): Journal {
  checkValue('The first argument of journal()', record, aFunction);
  checkOptions<JournalOptions>('journal()', options, RULES);
  const { id, wait } = options;
  return journalOn({ record, wait, id, classes: new Classes(options.classes) });
}

export function journalOn(setup: JournalSetup): Journal {
  let isUsed = false;

  async function use(request: CallRequest): Promise<unknown> {
    if (isUsed) throw new PipeUsageError('A journal serves one run. Make one for each.');
    isUsed = true;
    return await runOn(setup, request);
  }
  return { [useJournal]: use } as never;
}
