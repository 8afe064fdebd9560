import { aFunction, checkOptions, checkValue, type Rule, type Rules } from '../common/check.js';
import { type CallRequest, type Journal, useJournal } from '../core/extension.js';
import { PipeUsageError } from '../index.js';
import { aClassList, Classes, type ClassList } from './classes.js';
import type { RecordStep, Wait } from './format.js';
import { type JournalSetup, runOn } from './session.js';

export interface AdapterOptions {
  /** Names this one call, the same after a restart. With it, a step's context has a `key`. */
  readonly id?: string | undefined;
  /** The classes whose instances steps give or throw. */
  readonly classes?: ClassList | undefined;
}

interface JournalOptions extends AdapterOptions {
  /** The engine's own wait, through which `sleep` and `waitFor` go. */
  readonly wait?: Wait | undefined;
}

export const aName: Rule = [
  'a string that is not empty',
  (value) => typeof value === 'string' && value !== '',
];

export const ADAPTER_RULES: Rules<AdapterOptions> = { id: aName, classes: aClassList };
const RULES: Rules<JournalOptions> = { ...ADAPTER_RULES, wait: aFunction };

/**
 * Lets one run survive a restart, on an engine that stores steps. `record` is the engine's own
 * memoised step: it calls `work` and keeps the result, or gives the result that it has kept.
 *
 * @example
 * journal((key, work) => DBOS.runStep(work, { name: key }), { id: DBOS.workflowID })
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
