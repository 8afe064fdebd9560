import {
  aFunction,
  type Callable,
  checkOptions,
  isPlainFunction,
  type Rules,
} from '../../common/check.js';
import type { PipeError } from '../../common/errors/pipe-error.js';
import { messageOf } from '../../common/errors/thrown.js';
import { badValue, PipeUsageError } from '../../common/errors/usage-error.js';
import { type MaybeAsync, rejection } from '../../common/timing/task.js';
import { markHandled, watch } from '../../common/timing/watched.js';
import { DEFAULTS, merge } from '../options/settings.js';
import { conclude } from '../run/conclude.js';
import { failureWith, mistakeFailure, nestedFailure } from '../run/failure.js';
import { invoke } from '../run/invoke.js';
import { runStepAsync } from '../run/reducer.js';
import { pickFailure } from '../run/report.js';
import { createRun, planFor } from '../run/run.js';
import { createScope } from '../run/scope.js';
import type { Failure, Link, Result, Run, Scope, Shape } from '../run/types.js';
import { contextFor } from '../steps/context.js';
import { STEP_RULES } from '../steps/options.js';
import { PolicyLink } from '../steps/policies.js';
import { anUndoing } from '../steps/undoer.js';
import type { FlowStepOptions } from '../types/flow.js';
import type { StepOptions } from '../types/step-options.js';
import type { Child } from './child.js';
import { compactRollbacks } from './compact.js';
import type { FlowRun } from './flow-run.js';

const { timeout, retry, idempotent, irreversible } = STEP_RULES;
const RULES: Rules<FlowStepOptions> = {
  timeout,
  retry,
  idempotent,
  irreversible,
  rollback: anUndoing('rollback', aFunction),
  cleanup: anUndoing('cleanup', aFunction),
};

/**
 * Implements `run.step`. A completed step returns its result, even if the flow was aborted
 * meanwhile.
 */
export function startStep(
  flow: FlowRun,
  name: unknown,
  action: unknown,
  options: unknown,
): unknown {
  if (!flow.isOpen) return refuseLateStep(flow, messageOf(name));
  const link = linkOf(flow, name, action, options);
  return flow.startChild((child) => runChild(flow, child, link));
}

function runChild(flow: FlowRun, child: Child, link: Link): Promise<unknown> {
  const { scope: parent, subject } = flow;
  const place = { link, index: 0, subject, order: child.startedAt };
  const turn = flow.countsTurns ? flow.nextTurn(link.name) : undefined;
  const run = (flow.runOfSteps ??= runOfSteps(flow));
  const scope = createScope(parent, run, place, turn, child.cancellation, child);

  const answer: Promise<unknown> = runStepAsync(scope).then((result) => {
    if (result.status !== 'succeeded') {
      void markHandled(answer);
      return failStep(flow, child, scope, result);
    }
    flow.childGave(child, false);
    if (scope.held) compactRollbacks(flow, scope);
    return flow.pause()?.then(() => result.value) ?? result.value;
  });
  return watch(answer, child);
}

/** Undoes what a failed step has left behind, and throws its error without a wrapper. */
async function failStep(flow: FlowRun, child: Child, scope: Scope, result: Result): Promise<never> {
  const own = result.status === 'failed' && !result.refusal ? result : misplacedExit(scope, result);
  const picked = pickFailure(scope, own);
  if (picked !== own) own.audience.onUncaught?.();
  const failure = (await conclude(scope, picked, (_, end) => end)) as Failure;
  await flow.childFailed(child, { failure, passedOn: (to, thrown) => passOn(failure, to, thrown) });
  await flow.pause();
  throw failure.thrown;
}

function misplacedExit(scope: Scope, result: Result): Failure {
  const what = result.status === 'halted' ? 'halt' : 'refusal';
  const text = `The function of ${callOf(scope.place.link.name)} returned a ${what}. Return it from the flow instead.`;
  return mistakeFailure(scope, new PipeUsageError(text));
}

/** A step's error already names its flow, so it becomes the flow's error unchanged. */
function passOn(failure: Failure, to: Scope, cause: unknown): Failure {
  if (!failure.error) return failure;
  const changes = { cause, inner: undefined };
  // If another step's work started this step, that outer step fails under its own name.
  if (to.run === failure.scope.run) return nestedFailure(to, failure, changes);
  const inner = cause === failure.thrown ? failure : nestedFailure(failure.scope, failure, changes);
  const { method, error, audience } = inner;
  return failureWith(to, method as string, () => error as PipeError, { inner, audience });
}

/** The flow reports a late step itself, so the returned promise is marked as handled. */
function refuseLateStep(flow: FlowRun, name: string): Promise<never> {
  const rejected = rejection(flow.refuseStart(callOf(name)));
  void markHandled(rejected);
  return rejected;
}

function runOfSteps({ body, scope, name }: FlowRun): Run {
  const { host, settings: outer } = scope.run.plan;
  const settings = outer === DEFAULTS ? DEFAULTS : merge(outer, OF_STEPS);
  const plan = {
    host,
    through: NONE,
    links: NONE,
    settings,
    isAsync: true,
    throwsBare: true,
    pathPrefix: name,
  };
  const run = createRun(planFor(plan), 'value', scope);
  run.body = body;
  return run;
}

const NONE: readonly never[] = [];

/**
 * The list's predicates do not apply to a flow's steps, and their errors go to the flow's function.
 */
const OF_STEPS = { stopOn: false, skipOn: false, errorHandlers: [], raiseOnError: true };

/** The key of the Shape that a step's work function shows to add-ons. */
export const shapeOfWork: unique symbol = Symbol.for('service-pipe.shapeOfWork.2');

class WorkLink implements Link {
  readonly isAsync = true;
  readonly ignoresSubject = true;

  constructor(
    private readonly flow: FlowRun,
    readonly name: string,
    private readonly action: Callable,
  ) {}

  get shape(): Shape | undefined {
    return (this.action as { [shapeOfWork]?: Shape })[shapeOfWork];
  }

  applyWithContext(_subject: unknown, scope: Scope, attempt: number): unknown {
    const { run, cancellation } = scope;
    const isUsual = attempt === 1 && cancellation === this.flow.cancellation && !run.engine?.keyOf;
    const context = isUsual ? this.flow.usualContext : contextFor(scope, attempt);
    return this.action.call(run.plan.host, context);
  }

  call(subject: unknown, scope: Scope, attempt = 1): MaybeAsync<Result> {
    return invoke(scope, () => this.applyWithContext(subject, scope, attempt));
  }
}

/** A mistake in the arguments fails the step, so that the flow is undone even if nobody awaits it. */
function linkOf(flow: FlowRun, name: unknown, action: unknown, options: unknown): Link {
  const { host } = flow.holder.run.plan;
  try {
    if (typeof name !== 'string' || !name)
      throw badValue('The name of run.step()', 'a string that is not empty', name);
    if (!isPlainFunction(action))
      throw badValue(`The second argument of ${callOf(name)}`, 'a function', action);
    const link = new WorkLink(flow, name, action);
    if (options === undefined) return link;
    checkOptions<FlowStepOptions>(() => callOf(name), options, RULES);
    const { timeout, retry, idempotent, irreversible, rollback, cleanup } = options;
    return new PolicyLink(
      link,
      { timeout, retry, idempotent, irreversible, rollback, cleanup } as StepOptions,
      action,
      host,
    );
  } catch (mistake) {
    return new WorkLink(flow, messageOf(name), () => rejection(mistake));
  }
}

const callOf = (name: string): string => `run.step(${JSON.stringify(name)})`;
