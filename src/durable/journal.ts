import { aFunction, checkOptions, checkValue, functions, type Rules } from '../common/check.js';
import type { Class } from '../common/errors/ancestry.js';
import { type CallRequest, type Journal, useJournal } from '../core/extension.js';
import { PipeUsageError } from '../index.js';
import { Classes } from './classes.js';
import type { RecordStep } from './format.js';
import { runOn } from './session.js';

interface JournalOptions {
  /** Names the run, the same after a restart. With it, a step's context has a `key`. */
  readonly id?: string | undefined;
  /** The classes whose instances steps give or throw. */
  readonly classes?: readonly Class[] | undefined;
}

const RULES: Rules<JournalOptions> = {
  id: ['a string that is not empty', (value) => typeof value === 'string' && value !== ''],
  classes: functions,
};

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
  const setup = { record, id: options.id, classes: new Classes(options.classes) };
  let isUsed = false;

  async function use(request: CallRequest): Promise<unknown> {
    if (isUsed) throw new PipeUsageError('A journal serves one run. Make one for each.');
    isUsed = true;
    return await runOn(setup, request);
  }
  return { [useJournal]: use } as never;
}
