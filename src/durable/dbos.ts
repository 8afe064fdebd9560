import { checkOptions, isFunction } from '../common/check.js';
import { badValue } from '../common/errors/usage-error.js';
import type { Journal } from '../core/extension.js';
import { PipeUsageError } from '../index.js';
import { Classes } from './classes.js';
import { isAnyOf } from './error-names.js';
import type { Stored, Wait } from './format.js';
import { nextId } from './ids.js';
import { ADAPTER_RULES, type AdapterOptions, journalOn } from './journal.js';

/**
 * The parts of the class `DBOS` that a journal uses.
 *
 * @hidden
 */
interface Dbos {
  readonly workflowID: string | undefined;
  readonly authenticatedRoles: readonly string[];
  isInWorkflow(): boolean;
  runStep(work: () => Promise<Stored>, config: { name: string }): Promise<unknown>;
  sleep(milliseconds: number): Promise<void>;
  recv(topic: string, timeoutSeconds: number): Promise<unknown>;
}

/** DBOS throws these into a workflow that is cancelled, or that another process has taken over. */
const SIGNALS = ['DBOSWorkflowCancelledError', 'DBOSWorkflowConflictError'];
const errors = { isSignal: (thrown: unknown) => isAnyOf(SIGNALS, thrown) };

/**
 * Creates a journal for one call inside the running DBOS workflow. To end a {@link waitFor}, call
 * `DBOS.send(workflowID, data, event)` from any process.
 *
 * @param DBOS - The class `DBOS`, from `@dbos-inc/dbos-sdk`.
 * @param options - The classes to record, and an `id`. The `id` defaults to the workflow's id.
 * @returns A journal to pass as the call's `journal` option.
 * @throws {@link PipeUsageError} if it is called outside a workflow or inside a DBOS step, or if an
 * option is invalid.
 * @example
 * import { DBOS } from '@dbos-inc/dbos-sdk';
 *
 * const round = pipeline([Math.round]);
 *
 * DBOS.registerWorkflow((cents: number) => round.run(cents, { journal: dbosJournal(DBOS) }), { name: 'round' });
 * @see docs/durable.md
 */
export function dbosJournal(DBOS: Dbos, options: AdapterOptions = {}): Journal {
  if (!isFunction((DBOS as Partial<Dbos> | undefined)?.runStep))
    throw badValue('The first argument of dbosJournal()', 'the class DBOS', DBOS);
  checkOptions<AdapterOptions>('dbosJournal()', options, ADAPTER_RULES);
  // Outside a workflow, DBOS runs a step's work but stores nothing.
  if (!DBOS.isInWorkflow())
    throw new PipeUsageError('Call dbosJournal() inside a DBOS workflow, and outside its steps.');
  const classes = new Classes(options.classes);
  const wait: Wait = async (_key, { ms, event }) => {
    if (event === undefined) return DBOS.sleep(ms).then(() => null);
    const data = await DBOS.recv(event, ms / 1000);
    return data === null || data === undefined ? null : { data };
  };
  return journalOn({
    record: (key, work) => DBOS.runStep(work, { name: key }),
    id: nextId(executionOf(DBOS), options.id ?? (DBOS.workflowID as string)),
    wait,
    classes,
    errors,
  });
}

/**
 * Returns an object that stays the same during one call of a workflow's function, and is new when
 * DBOS recovers or resumes the workflow. The array of roles is the only such object that DBOS
 * exposes.
 */
function executionOf(DBOS: Dbos): object {
  const roles = DBOS.authenticatedRoles as object | undefined;
  if (roles && roles === DBOS.authenticatedRoles) return roles;
  throw new PipeUsageError(
    "With this version of DBOS, dbosJournal() cannot tell a workflow's journals apart. Use journal(), " +
      'and give each call its own "id".',
  );
}
