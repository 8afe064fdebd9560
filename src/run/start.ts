import { EACH_RULES, type EachOptions, RUN_RULES, type RunOptions } from '../options/call.js';
import type { Rule, Rules } from '../options/check.js';
import { Cancellation } from '../timing/cancellation.js';
import { toOutcome, toValue } from './finish.js';
import type { Plan } from './plan.js';
import { reduce } from './reducer.js';
import { Run } from './run.js';

/** The method by which a flow takes a call in. Its code is not here, and so not in every bundle. */
export const joinFlow: unique symbol = Symbol.for('service-pipe.joinFlow.1');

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
}

const within: Rule = ['the second argument of a flow', (value) => joinFlow in Object(value)];

export type OneOptions = RunOptions & StartOptions;
export type ManyOptions = EachOptions & StartOptions;

export const ONE_RULES: Rules<OneOptions> = { ...RUN_RULES, within };
export const MANY_RULES: Rules<ManyOptions> = { ...EACH_RULES, within };

/** Gives a call its run: one of its own, or one `within` a flow. */
export function start(
  plan: Plan,
  subject: unknown,
  role: CallRequest['role'],
  options: StartOptions | undefined,
  go: CallRequest['go'] = role === 'value' ? forValue : forOutcome,
): unknown {
  const signal = options?.signal;
  return options?.within
    ? options.within[joinFlow]({ plan, subject, role, signal, go })
    : go(new Run(plan, subject, role, Cancellation.of(signal)));
}

const forValue = (run: Run): unknown => reduce(run, toValue);
const forOutcome = (run: Run): unknown => reduce(run, toOutcome);
