/**
 * Ends a call that its engine has suspended in a wait. The run is simply abandoned, with nothing
 * running, so that no `catch`, `finally` or handler mistakes the suspension for a failure.
 */
export class Suspension {
  readonly #listeners = new Set<() => void>();
  #reject: ((thrown: unknown) => void) | undefined;

  /** Settles as the run does, unless the run is suspended first. */
  orElse(running: unknown): Promise<unknown> {
    return new Promise((resolve, reject) => {
      this.#reject = reject;
      Promise.resolve(running).then(resolve, reject);
    });
  }

  /** Throws `thrown` to the run's caller. The returned promise never settles. */
  begin(thrown: unknown): Promise<never> {
    this.#reject?.(thrown);
    // Notify the innermost step first, which is the order in which steps normally end.
    for (const listener of [...this.#listeners].reverse()) listener();
    return new Promise(() => undefined);
  }

  listen(listener: () => void): () => void {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  }
}
