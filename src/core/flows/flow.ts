import { type Callable, checkValue, refuseOptions } from '../options/check.js';
import type { Link } from '../run/plan.js';
import type { Run } from '../run/run.js';
import { type CallRequest, joinFlow } from '../run/start.js';
import { LazyContext } from '../steps/context.js';
import { aFunctionOrName, madeOf, toLink } from '../steps/link.js';
import { functionOf, type Name, stepName } from '../steps/method.js';
import { Sequel } from '../timing/sequel.js';
import type { InList, Offered } from '../types/offer.js';
import type { FlowFunction, FlowStep } from '../types/step.js';
import { startCall } from './call.js';
import { startStep } from './step.js';
import { Work } from './work.js';

/**
 * A step in plain code, which branches, loops and works side by side. It is called with
 * `(subject, run)`, and names its own steps with `run.step`.
 *
 * @example
 * flow(async (id: string, run) => {
 *   const cart = await run.step('load', () => carts.find(id));
 *   return cart ?? refuse('no-cart');
 * })
 */
export function flow<const Body extends string | symbol | FlowFunction, Names = never>(
  body: Body | Offered<Names>,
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
      name: stepName(body),
      isAsync: true,
      shape: SHAPE,
      call: (subject, run, attempt = 1) => callFlow(fn, host, subject, run, attempt),
    };
  }

  [madeOf](): unknown[] {
    return [this.body];
  }
}

const SHAPE = { kind: 'flow' } as const;

/** What stands behind the type `Flow`. */
class FlowContext extends LazyContext {
  // Its own, so that the context can be spread or taken apart.
  readonly step: (name: unknown, action: unknown, options?: unknown) => unknown;
  readonly #work: Work;

  constructor(work: Work, attempt: number) {
    const { holder } = work;
    // An operation is given its caller's very signal.
    super(
      holder.plan.isOperation ? holder.cancellation : work.scope.cancellation,
      attempt,
      holder.recorder?.keyOf(holder),
    );
    this.#work = work;
    this.step = (name, action, options) => startStep(work, name, action, options);
  }

  [joinFlow](request: CallRequest): unknown {
    return startCall(this.#work, request);
  }
}

/** Calls a flow's function, and ends when all that it has started has. */
export function callFlow(
  fn: Callable,
  host: unknown,
  subject: unknown,
  holder: Run,
  attempt: number,
): PromiseLike<unknown> {
  const work = new Work(holder, subject);
  let result: unknown;
  try {
    result = fn.call(host, subject, new FlowContext(work, attempt));
  } catch (thrown) {
    return new Promise((settle) => settle(work.threw(thrown)));
  }
  return new Sequel(
    Promise.resolve(result),
    (value) => work.returned(value),
    (thrown) => work.threw(thrown),
  );
}
