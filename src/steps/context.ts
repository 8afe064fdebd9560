/** The second argument of a step that is wrapped in `step` or `tap`. */
export interface StepContext {
  /** Aborts when the run is cancelled or this attempt times out. */
  readonly signal: AbortSignal;
  /** Which try this is, from 1. */
  readonly attempt: number;
}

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
