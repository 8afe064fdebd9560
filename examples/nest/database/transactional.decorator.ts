import { Inject } from '@nestjs/common';
import { Database } from './database.js';

const DATABASE = Symbol('database');

/** Runs a provider's method in a transaction. Nest injects the database for it. */
export function Transactional() {
  return <Args extends unknown[], Result>(
    prototype: object,
    _name: string | symbol,
    descriptor: TypedPropertyDescriptor<(...args: Args) => Promise<Result>>,
  ) => {
    Inject(Database)(prototype, DATABASE);
    const method = descriptor.value!;
    descriptor.value = async function (this: { [DATABASE]: Database }, ...args) {
      return this[DATABASE].transaction(() => method.apply(this, args));
    };
  };
}
