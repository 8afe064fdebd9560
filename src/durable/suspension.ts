/**
 * Ends a call whose engine has suspended it in a wait. The run is left where it stands, with nothing
 * running, so that no `catch`, `finally` or handler takes the suspension for a failure.
 */
export class Suspension {
  readonly #listeners = new Set<() => void>();
  #reject: ((thrown: unknown) => void) | undefined;

  /** Gives what the run gives, unless it is suspended first. */
  orElse(running: unknown): Promise<unknown> {
    return new Promise((resolve, reject) => {
      this.#reject = reject;
      Promise.resolve(running).then(resolve, reject);
    });
  }

  /** Throws `thrown` to the run's caller. The promise that it gives never settles. */
  begin(thrown: unknown): Promise<never> {
    this.#reject?.(thrown);
    // The innermost first, as when they end by themselves.
    for (const listener of [...this.#listeners].reverse()) listener();
    return new Promise(() => undefined);
  }

  listen(listener: () => void): () => void {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  }
}
