// Lists that a flow's function runs as part of the flow.
import { stepName } from '../../common/errors/describe.js';
import { Cancellation } from '../../common/timing/cancellation.js';
import { onAbort, reasonOf } from '../../common/timing/signal.js';
import { isThenable, type MaybeAsync } from '../../common/timing/task.js';
import { markHandled, watch } from '../../common/timing/watched.js';
import { DEFAULTS } from '../options/settings.js';
import { nestedFailure } from '../run/failure.js';
import { toAnswer } from '../run/finish.js';
import { settingsUnder } from '../run/nested.js';
import { createRun, planFor } from '../run/run.js';
import { childScope, createScope, listScope, placeholder } from '../run/scope.js';
import type { CallRequest } from '../run/start.js';
import type { Failure, Result, Scope } from '../run/types.js';
import { ownNameOf } from '../steps/name.js';
import type { Child, ChildFailure } from './child.js';
import type { FlowRun } from './flow-run.js';

/** Starts a call `within` a flow. The call has its own run, in a child of the flow's scope. */
export function startCall(flow: FlowRun, request: CallRequest): unknown {
  if (!flow.isOpen) throw flow.refuseStart('A call with "within"');
  return flow.startChild((child) => runCall(flow, child, request));
}

function runCall(flow: FlowRun, child: Child, request: CallRequest): unknown {
  const { plan, subject, role, signal, context, perform } = request;
  const holder = holderFor(flow, child, request);
  const cancellation = signal ? new Cancellation(holder.cancellation) : holder.cancellation;
  const stopListening = signal && onAbort(signal, () => cancellation?.abort(reasonOf(signal)));

  const settings = { ...settingsUnder(holder, plan.settings), raiseOnError: true };
  const run = createRun(planFor({ ...plan, settings }), role, holder, context);
  // Do not inherit the flow's timing: the call's return type is based only on its own steps.
  run.isAsync = plan.isAsync || !!run.engine?.keepsOrder;
  const list = listScope(run, cancellation);
  const work = perform(list, subject, (_list, result) => (stopListening?.(), result));

  const failedWith = (failure: Failure): ChildFailure => childFailureOf(failure, holder, request);
  return endCall(flow, child, run.isAsync ? Promise.resolve(work) : work, {
    toAnswer: (result) => toAnswer(list, result),
    failedWith,
    inOutcomes: (result) =>
      (result.status === 'failed' ? [result] : (run.inOutcome ?? []))
        .filter(({ kind }) => kind === 'error' || kind === 'refusal')
        .map(failedWith),
  });
}

/** How the result of a child reaches the flow's function. */
interface Handover {
  /** Returns or throws the value for the flow's function. */
  toAnswer(result: Result): unknown;
  failedWith(failure: Failure): ChildFailure;
  /** The failures inside the Outcomes that the call returned. */
  inOutcomes?(result: Result): ChildFailure[];
}

/**
 * Passes the result of a child's `work` to the flow's function, as a promise if the work is
 * asynchronous.
 */
export function endCall(
  flow: FlowRun,
  child: Child,
  work: MaybeAsync<Result>,
  handover: Handover,
): unknown {
  const give = (result: Result, isAtOnce: boolean): unknown => {
    const value = handover.toAnswer(result);
    flow.childGave(child, isAtOnce, handover.inOutcomes?.(result));
    return value;
  };
  if (!isThenable(work)) {
    child.isAwaited = true;
    try {
      return give(work, true);
    } catch (thrown) {
      flow.childThrew(child, handover.failedWith(work as Failure));
      throw thrown;
    }
  }
  const fail = async (failure: Failure, thrown: unknown): Promise<never> => {
    void markHandled(answer);
    await flow.childFailed(child, handover.failedWith(failure));
    await flow.pause();
    throw thrown;
  };
  const answer: Promise<unknown> = work.then((result) => {
    try {
      const value = give(result, false);
      return flow.pause()?.then(() => value) ?? value;
    } catch (thrown) {
      return fail(result as Failure, thrown);
    }
  });
  return watch(answer, child);
}

/**
 * The scope that contains a call. If the call has a name, that name appears in its steps' paths, as
 * it would in a list.
 */
function holderFor(flow: FlowRun, child: Child, { plan, name }: CallRequest): Scope {
  const { scope, subject } = flow;
  const ownName = name === undefined ? '' : stepName(plan.host as object);
  const names = (): string => ownName || plan.links.map(ownNameOf).join(', ');
  const turn = flow.countsTurns ? flow.nextTurn(names()) : undefined;
  if (name === undefined) return childScope(scope, child.cancellation, child, turn);

  const outer = scope.run.plan;
  const settings = { ...outer.settings, errorHandlers: DEFAULTS.errorHandlers };
  const run = createRun(planFor({ ...outer, links: [], settings, isQuiet: false }), 'step', scope);
  const place = {
    link: { ...placeholder(name), ownName },
    index: 0,
    subject,
    order: child.startedAt,
  };
  return createScope(scope, run, place, turn, child.cancellation, child);
}

function childFailureOf(failure: Failure, holder: Scope, { name }: CallRequest): ChildFailure {
  if (failure.kind === 'abort' || failure.kind === 'mistake')
    return { failure, passedOn: () => failure };
  return {
    failure,
    passedOn(to, cause) {
      // The types cannot track a refusal that is thrown, so it becomes an ordinary failure.
      const changes = { cause, refusal: undefined };
      const named = name && nestedFailure(holder, failure, { ...changes, inner: failure.inner });
      return nestedFailure(to, named || failure, changes);
    },
  };
}
