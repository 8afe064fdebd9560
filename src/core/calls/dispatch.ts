// The options of a call that decide who runs it: the caller itself, a flow, or a journal.
import { anything, type Rule, type Rules } from '../../common/check.js';
import { PipeUsageError } from '../../common/errors/usage-error.js';
import { EACH_RULES, type EachOptions, RUN_RULES, type RunOptions } from '../options/call.js';
import { runToEnd } from '../run/conclude.js';
import { type Asked, type CallRequest, type Perform, start } from '../run/start.js';
import type { Plan } from '../run/types.js';

/**
 * The keys of the methods through which a flow or a journal takes over a call. Their code is not
 * imported here, so a bundle includes it only if it is used.
 */
export const joinFlow: unique symbol = Symbol.for('service-pipe.joinFlow.2');
export const useJournal: unique symbol = Symbol.for('service-pipe.useJournal.2');

export interface StartOptions extends Pick<RunOptions, 'signal'> {
  readonly context?: unknown;
  readonly within?: { [joinFlow](request: CallRequest): unknown } | undefined;
  readonly journal?: { [useJournal](request: CallRequest): unknown } | undefined;
}

const within: Rule = ['the second argument of a flow', (value) => joinFlow in Object(value)];

const journal: Rule = ['the result of journal()', (value) => useJournal in Object(value)];

export type OneOptions = RunOptions & StartOptions;
export type ManyOptions = EachOptions & Omit<StartOptions, 'journal'>;

export const ONE_RULES: Rules<OneOptions> = { ...RUN_RULES, context: anything, within, journal };
export const MANY_RULES: Rules<ManyOptions> = { ...EACH_RULES, context: anything, within };

/** Starts a call: as a separate run, `within` a flow, or on a journal. */
export function dispatch(
  plan: Plan,
  subject: unknown,
  role: Asked,
  options: StartOptions | undefined,
  perform: Perform = runToEnd,
  name?: string,
): unknown {
  const { signal, context, within, journal } = options ?? NONE;
  const request = { plan, subject, role, signal, context, perform, name };
  if (!within && !journal) return start(request);
  if (within && journal)
    throw new PipeUsageError('A call cannot have both "within" and "journal".');
  return within ? within[joinFlow](request) : journal?.[useJournal](request);
}

const NONE: StartOptions = {};
