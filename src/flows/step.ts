import { messageOf } from '../errors/thrown.js';
import { badValue, PipeUsageError } from '../errors/usage-error.js';
import { aFunction, checkOptions, type Rules } from '../options/check.js';
import { toValue } from '../run/finish.js';
import type { Link, Plan } from '../run/plan.js';
import { reduce } from '../run/reducer.js';
import { Run } from '../run/run.js';
import { contextFor } from '../steps/context.js';
import { isPlainFunction } from '../steps/link.js';
import { STEP_RULES } from '../steps/options.js';
import { withPolicies } from '../steps/policies.js';
import { rejection } from '../timing/task.js';
import type { FlowStepOptions } from '../types/flow.js';
import { LateStart, type Piece, type Work } from './work.js';

const { timeout, retry, idempotent } = STEP_RULES;
const RULES: Rules<FlowStepOptions> = { timeout, retry, idempotent, rollback: aFunction };

/** `run.step`: a list of one step, which the flow holds. */
export function startStep(work: Work, name: unknown, action: unknown, options: unknown): unknown {
  if (!work.isOpen) return rejectLate(work, messageOf(name));
  const { scope, subject } = work;
  const began = scope.nextOrder();
  let link: Link;
  try {
    link = linkOf(name, action, options, scope.plan.host);
  } catch (mistake) {
    return work.own({ run: scope.fork(), began, start: () => rejection(mistake), adopt });
  }
  const run = new Run(planOf(link, work), subject, 'step', scope.cancellation, scope);
  run.began = began;
  if (work.countsTurns) run.turn = work.nextTurn(link.name);
  return work.own({ run, began, start, adopt });
}

/** In a flow that has failed, this is only a branch that has yet to hear of it, and no news. */
function rejectLate(work: Work, name: string): Promise<never> {
  const rejected = rejection(new LateStart(callOf(name)));
  if (work.trouble?.failure || work.scope.isAborted) rejected.catch(() => undefined);
  return rejected;
}

function planOf(link: Link, work: Work): Plan {
  const { plan, link: flow } = work.holder;
  return {
    host: plan.host,
    through: [],
    links: [link],
    settings: {
      ...plan.settings,
      stopOn: false,
      skipOn: false,
      errorHandlers: [],
      raiseOnError: true,
    },
    isAsync: true,
    throwsBare: true,
    flow: {
      name: plan.isOperation ? undefined : flow.name,
      failureOfCall: (thrown, step) =>
        work.trouble?.given.ofCall(thrown, step.whole.began as number),
    },
  };
}

function linkOf(name: unknown, action: unknown, options: unknown, host: unknown): Link {
  if (typeof name !== 'string' || !name)
    throw badValue('The name of run.step()', 'a string that is not empty', name);
  if (!isPlainFunction(action)) throw badValue(`The work of ${callOf(name)}`, 'a function', action);
  const link: Link = {
    name,
    isAsync: true,
    isPlain: true,
    call: (_subject, run, attempt = 1) => action.call(host, contextFor(run, attempt)),
  };
  if (options === undefined) return link;
  checkOptions<FlowStepOptions>(callOf(name), options, RULES);
  const undo = options.rollback;
  const rollback = undo && ((result: unknown) => undo.call(host, result));
  return withPolicies(link, { ...options, rollback }, action, host);
}

const callOf = (name: string): string => `run.step(${JSON.stringify(name)})`;

const start = (run: Run): unknown => reduce(run, toResult);

function toResult(run: Run): unknown {
  if (!run.exit && !run.failure?.refusal) return toValue(run);
  throw new PipeUsageError(
    `The work of ${callOf(run.link.name)} returned a ${run.exit ? 'halt' : 'refusal'}. Return that from the flow.`,
  );
}

/** A step's error names the flow already, so it is the flow's own. */
const adopt: Piece['adopt'] = (failure, scope) => ({
  failure: { ...failure, run: scope, inner: failure.error },
});
