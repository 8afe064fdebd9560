import { Halt } from '../run/halt.js';
import { runNested } from '../run/nested.js';
import { box } from '../run/result.js';
import { childScope } from '../run/scope.js';
import type { Plan } from '../run/types.js';
import { endCall } from './call.js';
import type { Child } from './child.js';
import type { FlowRun } from './flow-run.js';

/**
 * Runs a list as the body of a flow. The flow's function receives the list's value, halt or refusal
 * to return, or the list's error to throw.
 */
export function startNested(flow: FlowRun, plan: Plan, subject: unknown): unknown {
  if (!flow.isOpen) throw flow.refuseStart('A composed execute()');
  return flow.startChild((child) => runAsFlow(flow, child, plan, subject));
}

function runAsFlow(flow: FlowRun, child: Child, plan: Plan, subject: unknown): unknown {
  const holder = childScope(flow.scope, child.cancellation, child);
  return endCall(flow, child, Promise.resolve(runNested(plan, subject, holder)), {
    toAnswer(result) {
      if (result.status === 'succeeded') return box(result.value);
      if (result.status === 'halted') return new Halt(result.value, result.reason, result.message);
      if (!result.refusal) throw result.thrown;
      flow.refused = result;
      return result.refusal;
    },
    failedWith: (failure) => ({ failure, passedOn: () => failure }),
  });
}
