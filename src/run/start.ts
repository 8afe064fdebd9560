import { PipeUsageError } from '../errors/usage-error.js';
import { EACH_RULES, type EachOptions, RUN_RULES, type RunOptions } from '../options/call.js';
import type { Rule, Rules } from '../options/check.js';
import { Cancellation } from '../timing/cancellation.js';
import { toOutcome, toValue } from './finish.js';
import type { Plan } from './plan.js';
import { reduce } from './reducer.js';
import { Run } from './run.js';

/**
 * The methods by which a flow and a journal take a call in. Their code is not here, and so not in
 * every bundle.
 */
export const joinFlow: unique symbol = Symbol.for('service-pipe.joinFlow.1');
export const useJournal: unique symbol = Symbol.for('service-pipe.useJournal.1');

/** What a caller asks for. `go` takes the run to its end, and gives the caller's result. */
export interface CallRequest {
  readonly plan: Plan;
  readonly subject: unknown;
  readonly role: 'value' | 'outcome';
  readonly signal: AbortSignal | undefined;
  readonly go: (run: Run) => unknown;
}

export interface StartOptions extends Pick<RunOptions, 'signal'> {
  readonly within?: { [joinFlow](request: CallRequest): unknown } | undefined;
  readonly journal?: { [useJournal](request: CallRequest): unknown } | undefined;
}

const within: Rule = ['the second argument of a flow', (value) => joinFlow in Object(value)];

const journal: Rule = ['what journal() gives', (value) => useJournal in Object(value)];

export type OneOptions = RunOptions & StartOptions;
export type ManyOptions = EachOptions & Omit<StartOptions, 'journal'>;

export const ONE_RULES: Rules<OneOptions> = { ...RUN_RULES, within, journal };
export const MANY_RULES: Rules<ManyOptions> = { ...EACH_RULES, within };

/** Gives a call its run: one of its own, one `within` a flow, or one on a journal. */
export function start(
  plan: Plan,
  subject: unknown,
  role: CallRequest['role'],
  options: StartOptions | undefined,
  go: CallRequest['go'] = role === 'value' ? forValue : forOutcome,
): unknown {
  const { signal, within, journal } = options ?? {};
  if (!within && !journal) return go(new Run(plan, subject, role, Cancellation.of(signal)));
  const request = { plan, subject, role, signal, go };
  if (within && journal) throw new PipeUsageError('A call "within" a flow has its journal.');
  return within ? within[joinFlow](request) : journal?.[useJournal](request);
}

const forValue = (run: Run): unknown => reduce(run, toValue);
const forOutcome = (run: Run): unknown => reduce(run, toOutcome);
