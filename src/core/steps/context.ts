import { Cancellation } from '../../common/timing/cancellation.js';
import { withContext } from '../run/run.js';
import type { Scope } from '../run/types.js';
import type { StepContext } from '../types/step-options.js';

/** Creates the context that the step of `scope` receives as its second argument. */
export function contextFor(scope: Scope, attempt: number): StepContext {
  const { cancellation } = scope;
  if (cancellation?.given) return withContext({ signal: cancellation.given, attempt }, scope.run);
  return new LazyContext({ cancellation }, scope, attempt, !!cancellation);
}

/**
 * A step's context. Creating a signal costs microseconds, so that happens only if `signal` is read.
 */
export class LazyContext {
  declare readonly key?: string;
  #source: Pick<Scope, 'cancellation'>;

  /**
   * If `canAbort`, `signal` becomes an own property, so that it survives a spread of the context.
   */
  constructor(
    source: Pick<Scope, 'cancellation'>,
    step: Scope,
    readonly attempt: number,
    canAbort: boolean,
  ) {
    const key = step.run.engine?.keyOf?.(step);
    if (key !== undefined) this.key = key;
    withContext(this, step.run);
    this.#source = source;
    if (canAbort) Object.defineProperty(this, 'signal', OWN_SIGNAL);
  }

  get signal(): AbortSignal {
    if (!this.#source.cancellation) this.#source = { cancellation: new Cancellation() };
    return (this.#source.cancellation as Cancellation).signal;
  }
}

const OWN_SIGNAL = {
  ...Object.getOwnPropertyDescriptor(LazyContext.prototype, 'signal'),
  enumerable: true,
};
