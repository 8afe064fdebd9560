import type { Run } from '../run/run.js';
import { Cancellation } from '../timing/cancellation.js';
import type { StepContext } from '../types/step-options.js';

export function contextFor(run: Run, attempt: number): StepContext {
  const { cancellation } = run;
  if (cancellation?.given) return { signal: cancellation.given, attempt };
  return new LazyContext(cancellation, attempt, run.recorder?.keyOf(run));
}

/** A signal costs microseconds, so it is made only if it is read. */
export class LazyContext {
  declare readonly key?: string;
  #cancellation: Cancellation | undefined;

  constructor(
    cancellation: Cancellation | undefined,
    readonly attempt: number,
    key: string | undefined,
  ) {
    if (key !== undefined) this.key = key;
    this.#cancellation = cancellation;
    // One that can abort must not get lost when the context is spread.
    if (cancellation) Object.defineProperty(this, 'signal', OWN_SIGNAL);
  }

  get signal(): AbortSignal {
    return (this.#cancellation ??= new Cancellation()).signal;
  }
}

const OWN_SIGNAL = {
  ...Object.getOwnPropertyDescriptor(LazyContext.prototype, 'signal'),
  enumerable: true,
};
