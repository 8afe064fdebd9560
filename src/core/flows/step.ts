import { messageOf } from '../errors/thrown.js';
import { badValue, PipeUsageError } from '../errors/usage-error.js';
import { aFunction, type Callable, checkOptions, type Rules } from '../options/check.js';
import { DEFAULTS, merge } from '../options/settings.js';
import type { Failure } from '../run/failure.js';
import { toValue } from '../run/finish.js';
import { isIntercepted } from '../run/interceptors.js';
import { type Link, type Plan, planFor } from '../run/plan.js';
import { reduce, reduceFrom } from '../run/reducer.js';
import { Run } from '../run/run.js';
import { contextFor } from '../steps/context.js';
import { isPlainFunction } from '../steps/link.js';
import { STEP_RULES } from '../steps/options.js';
import { PolicyLink } from '../steps/policies.js';
import { rejection } from '../timing/task.js';
import type { FlowStepOptions } from '../types/flow.js';
import { LateStart, Piece } from './piece.js';
import type { StepPlan, Work } from './work.js';

const { timeout, retry, idempotent } = STEP_RULES;
const RULES: Rules<FlowStepOptions> = { timeout, retry, idempotent, rollback: aFunction };

/** `run.step`: a list of one step, which the flow holds. */
export function startStep(work: Work, name: unknown, action: unknown, options: unknown): unknown {
  if (!work.isOpen) return rejectLate(work, messageOf(name));
  let link: Link;
  try {
    link = linkOf(work, name, action, options);
  } catch (mistake) {
    link = new WorkLink(work, messageOf(name), () => rejection(mistake));
  }
  return work.own(new FlowStep(work, link));
}

class FlowStep extends Piece {
  readonly isAsync = true;
  #run: Run | undefined;

  constructor(
    work: Work,
    private readonly link: Link,
  ) {
    super(work, work.scope.nextOrder());
    if (work.countsTurns) this.run.turn = work.nextTurn(link.name);
  }

  get run(): Run {
    if (this.#run) return this.#run;
    const { scope, subject } = this.work;
    this.#run = new Run(planOf(this.link, this.work), subject, 'step', scope.cancellation, scope);
    this.#run.began = this.began;
    return this.#run;
  }

  start(): unknown {
    const { link, work } = this;
    const { scope } = work;
    this.hasNoRun = !this.#run && !!link.isPlain && !isIntercepted(scope) && !scope.isAborted;
    if (!this.hasNoRun) return reduce(this.run, toResult);
    try {
      return Promise.resolve(link.call(undefined, scope));
    } catch (thrown) {
      return this.handOver(thrown, true);
    }
  }

  override handOver(answer: unknown, isThrown: boolean): Promise<unknown> {
    this.hasNoRun = false;
    return reduceFrom(this.run, toResult, answer, isThrown) as Promise<unknown>;
  }

  /** A step's error names the flow already, so it is the flow's own. */
  adopt(failure: Failure): { failure: Failure } {
    return { failure: { ...failure, run: this.work.scope, inner: failure.error } };
  }
}

/** In a flow that has failed, this is only a branch that has yet to hear of it, and no news. */
function rejectLate(work: Work, name: string): Promise<never> {
  const rejected = rejection(new LateStart(callOf(name)));
  if (work.trouble?.failure || work.scope.isAborted) rejected.catch(() => undefined);
  return rejected;
}

function planOf(link: Link, work: Work): Plan {
  const { host, through, settings, flow } = (work.stepPlan ??= sharedPlanOf(work));
  return planFor({ host, through, links: [link], settings, isAsync: true, throwsBare: true, flow });
}

function sharedPlanOf(work: Work): StepPlan {
  const { plan, link } = work.holder;
  return {
    host: plan.host,
    through: [],
    settings: plan.settings === DEFAULTS ? DEFAULTS : merge(plan.settings, OF_STEPS),
    flow: {
      name: plan.isOperation ? undefined : link.name,
      failureOfCall: (thrown, step) =>
        work.trouble?.given.ofCall(thrown, step.whole.began as number),
    },
  };
}

const OF_STEPS = { stopOn: false, skipOn: false, errorHandlers: [], raiseOnError: true };

class WorkLink implements Link {
  readonly isAsync = true;
  readonly isPlain = true;

  constructor(
    private readonly work: Work,
    readonly name: string,
    private readonly action: Callable,
  ) {}

  call(_subject: unknown, run: Run, attempt = 1): unknown {
    const { work } = this;
    const isUsual = attempt === 1 && run.cancellation === work.scope.cancellation && !run.recorder;
    const context = isUsual ? (work.stepContext ??= contextFor(run, 1)) : contextFor(run, attempt);
    return this.action.call(run.plan.host, context);
  }
}

function linkOf(work: Work, name: unknown, action: unknown, options: unknown): Link {
  if (typeof name !== 'string' || !name)
    throw badValue('The name of run.step()', 'a string that is not empty', name);
  if (!isPlainFunction(action)) throw badValue(`The work of ${callOf(name)}`, 'a function', action);
  const link = new WorkLink(work, name, action);
  if (options === undefined) return link;
  checkOptions<FlowStepOptions>(() => callOf(name), options, RULES);
  const { host } = work.holder.plan;
  const undo = options.rollback;
  const rollback = undo && ((result: unknown) => undo.call(host, result));
  const { timeout, retry, idempotent } = options;
  return new PolicyLink(link, { timeout, retry, idempotent, rollback }, action, host);
}

const callOf = (name: string): string => `run.step(${JSON.stringify(name)})`;

function toResult(run: Run): unknown {
  if (!run.exit && !run.failure?.refusal) return toValue(run);
  throw new PipeUsageError(
    `The work of ${callOf(run.link.name)} returned a ${run.exit ? 'halt' : 'refusal'}. Return that from the flow.`,
  );
}
