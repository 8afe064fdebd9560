/** A promise that knows whether anyone has waited for it, and so had the chance to catch its error. */
export class Watched extends Promise<unknown> {
  onAwaited: (() => void) | undefined;

  /** The caller sees to the error of one that nobody awaits, which is no unhandled rejection. */
  static watch(work: PromiseLike<unknown>, onAwaited: () => void): Promise<unknown> {
    const watched = new Watched((resolve, reject) => void work.then(resolve, reject));
    watched.catch(() => undefined);
    watched.onAwaited = onAwaited;
    return watched;
  }

  // `await` calls this on a subclass, which it does not on a plain promise.
  override then<Value, Fallback>(
    onValue?: ((value: unknown) => Value | PromiseLike<Value>) | null,
    onError?: ((thrown: unknown) => Fallback | PromiseLike<Fallback>) | null,
  ): Promise<Value | Fallback> {
    this.onAwaited?.();
    return super.then(onValue, onError);
  }
}
