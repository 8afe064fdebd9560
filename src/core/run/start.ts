import { captureStack } from '../errors/stack.js';
import { PipeUsageError } from '../errors/usage-error.js';
import { EACH_RULES, type EachOptions, RUN_RULES, type RunOptions } from '../options/call.js';
import type { Rule, Rules } from '../options/check.js';
import { isUnwatched } from '../options/settings.js';
import { Cancellation } from '../timing/cancellation.js';
import { failRun } from './conclude.js';
import { succeeded, toOutcome, toValue } from './finish.js';
import { markOf } from './mark.js';
import type { Link, Plan } from './plan.js';
import { type Finish, reduce, reduceFrom } from './reducer.js';
import { Run } from './run.js';

/**
 * The methods by which a flow and a journal take a call in. Their code is not here, and so not in
 * every bundle.
 */
export const joinFlow: unique symbol = Symbol.for('service-pipe.joinFlow.1');
export const useJournal: unique symbol = Symbol.for('service-pipe.useJournal.1');

export type Asked = 'value' | 'outcome';

/** What a caller asks for. `go` takes the run to its end, and gives the caller's result. */
export interface CallRequest {
  readonly plan: Plan;
  readonly subject: unknown;
  readonly role: Asked;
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
  role: Asked,
  options: StartOptions | undefined,
  go?: CallRequest['go'],
): unknown {
  const { signal, within, journal } = options ?? NONE;
  const isAlone = !within && !journal;
  if (isAlone && !signal && !go && !plan.isAsync && isUnwatched(plan.settings))
    return begin(plan, subject, role);
  go ??= role === 'value' ? forValue : forOutcome;
  if (isAlone) return go(new Run(plan, subject, role, Cancellation.of(signal)));
  const request = { plan, subject, role, signal, go };
  if (within && journal) throw new PipeUsageError('A call "within" a flow has its journal.');
  return within ? within[joinFlow](request) : journal?.[useJournal](request);
}

/** Steps that only give values need no run, which costs as much as five of them. */
function begin(plan: Plan, subject: unknown, role: Asked): unknown {
  for (let index = 0; index < plan.links.length; index++) {
    const link = plan.links[index] as Link;
    if (!link.apply) return reduce(runAt(plan, subject, role, index), FINISH[role]);
    let answer: unknown;
    try {
      answer = link.apply(subject);
    } catch (thrown) {
      const run = runAt(plan, subject, role, index);
      failRun(run, thrown, undefined, captureStack());
      return reduce(run, FINISH[role]);
    }
    if (markOf(answer))
      return reduceFrom(runAt(plan, subject, role, index), FINISH[role], answer, false);
    subject = answer;
  }
  return role === 'value' ? subject : succeeded(subject);
}

/** The run of a call that has come as far as `index` without one. */
export function runAt(
  plan: Plan,
  subject: unknown,
  role: Asked,
  index: number,
  signal?: AbortSignal,
): Run {
  const run = new Run(plan, subject, role, Cancellation.of(signal));
  run.index = index;
  return run;
}

export const FINISH: Record<Asked, Finish<unknown>> = { value: toValue, outcome: toOutcome };

const NONE: StartOptions = {};

const forValue = (run: Run): unknown => reduce(run, toValue);
const forOutcome = (run: Run): unknown => reduce(run, toOutcome);
