import { type Callable, checkValue, refuseOptions } from '../../common/check.js';
import { stepName } from '../../common/errors/describe.js';
import { joinFlow } from '../calls/dispatch.js';
import type { CallRequest } from '../run/start.js';
import type { Link, Result } from '../run/types.js';
import { LazyContext } from '../steps/context.js';
import { aFunctionOrName, madeOf, toLink } from '../steps/link.js';
import { functionOf, type Name } from '../steps/method.js';
import { nameOn } from '../steps/name.js';
import type { InList, StepOrName } from '../types/offer.js';
import type { FlowFunction, FlowStep } from '../types/step.js';
import { startCall } from './call.js';
import { FlowRun } from './flow-run.js';
import { startStep } from './step.js';

/**
 * Creates a step from plain code that can branch, loop and work in parallel. The code declares its
 * own steps with {@link Flow.step | run.step}. A flow is always asynchronous.
 *
 * @param body - A function, or the name of a method. It is called with the subject and a
 * {@link Flow}.
 * @returns A {@link FlowStep} to put in a list. Its result is the result of `body`.
 * @throws {@link PipeUsageError} if `body` is neither a function nor a name.
 * @example
 * const total = flow(async (skus: string[], run) => {
 *   const prices = skus.map((sku) => run.step(`price ${sku}`, () => sku.length * 100));
 *   return (await Promise.all(prices)).reduce((sum, cents) => sum + cents, 0);
 * });
 *
 * await pipeline([total]).run(['tea', 'milk']); // → 700
 * @see docs/flows.md
 */
export function flow<const Body extends string | symbol | FlowFunction, Names = never>(
  body: StepOrName<Body, Names>,
): InList<Names, FlowStep<Body>> {
  refuseOptions('flow()', arguments, 1);
  checkValue('The argument of flow()', body, aFunctionOrName);
  return new FlowOf(body) as never;
}

class FlowOf {
  constructor(private readonly body: Name | FlowFunction) {}

  [toLink](host: unknown): Link {
    const { body } = this;
    const fn = functionOf(body, host);
    return {
      name: nameOn(host, body),
      ownName: stepName(body),
      isAsync: true,
      shape: SHAPE,
      call: (subject, scope, attempt = 1) =>
        callFlow(new FlowRun(scope, subject, scope.place.link.name), fn, host, attempt),
    };
  }

  [madeOf](): unknown[] {
    return [this.body];
  }
}

const SHAPE = { kind: 'flow' } as const;

/** The key of the FlowRun in a flow's context. */
export const flowRunOf: unique symbol = Symbol.for('service-pipe.flowRun.2');

/**
 * The implementation of the type `Flow`. Its signal aborts when the run is aborted or the flow
 * fails.
 */
class FlowContext extends LazyContext {
  // An own property, so that the context can be spread or destructured.
  readonly step: (name: unknown, action: unknown, options?: unknown) => unknown;
  readonly #flow: FlowRun;

  constructor(flow: FlowRun, attempt: number) {
    // Defining `signal` as an own property takes a large share of an operation's time, and an
    // operation seldom needs it.
    super(flow, flow.holder, attempt, flow.name !== undefined || !!flow.holder.cancellation);
    this.#flow = flow;
    this.step = (name, action, options) => startStep(flow, name, action, options);
  }

  get [flowRunOf](): FlowRun {
    return this.#flow;
  }

  [joinFlow](request: CallRequest): unknown {
    return startCall(this.#flow, request);
  }
}

/**
 * Calls a flow's function. The promise settles when everything that the function started has ended.
 */
export function callFlow(
  flow: FlowRun,
  fn: Callable,
  host: unknown,
  attempt: number,
): Promise<Result> {
  let answer: unknown;
  try {
    answer = fn.call(host, flow.subject, new FlowContext(flow, attempt));
  } catch (thrown) {
    return Promise.resolve(flow.threw(thrown));
  }
  return Promise.resolve(answer).then(
    (value) => flow.returned(value),
    (thrown: unknown) => flow.threw(thrown),
  );
}
