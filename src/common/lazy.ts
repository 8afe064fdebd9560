/** A value that is made when it is first read. */
export class Lazy<Value extends object> {
  #value: Value | undefined;

  constructor(private readonly make: () => Value) {}

  get value(): Value {
    return (this.#value ??= this.make());
  }
}
