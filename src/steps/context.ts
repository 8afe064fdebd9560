import type { StepContext } from '../types/step-options.js';

export function contextFor(signal: AbortSignal | undefined, attempt: number): StepContext {
  return signal ? { signal, attempt } : new QuietContext(attempt);
}

/** For a step that nothing can abort. A signal costs microseconds, so it is made only if read. */
class QuietContext {
  #signal: AbortSignal | undefined;

  constructor(readonly attempt: number) {}

  get signal(): AbortSignal {
    return (this.#signal ??= new AbortController().signal);
  }
}
