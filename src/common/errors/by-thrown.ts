/** A primitive cannot be held weakly, so only this many recent primitives are remembered. */
const MAX_PRIMITIVES = 64;

/** A map keyed by thrown values. It does not keep an error from being garbage collected. */
export class ByThrown<Value> {
  readonly #objects = new WeakMap<object, Value>();
  readonly #primitives = new Map<unknown, Value>();

  get(thrown: unknown): Value | undefined {
    return this.#objects.get(thrown as object) ?? this.#primitives.get(thrown);
  }

  set(thrown: unknown, value: Value): void {
    if (Object(thrown) === thrown) {
      this.#objects.set(thrown as object, value);
    } else {
      this.#primitives.delete(thrown);
      if (this.#primitives.set(thrown, value).size > MAX_PRIMITIVES)
        this.#primitives.delete(this.#primitives.keys().next().value);
    }
  }
}
