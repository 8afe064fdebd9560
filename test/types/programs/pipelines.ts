import { around, halt, type Outcome, Pipe, type Pipeline, pipeline, step, tap } from 'service-pipe';
import { z } from 'zod';
import { type Cart, type Order, type Receipt, typeOf } from './expect.js';

declare function price(cart: Cart): Order;
declare function charge(order: Order): Promise<Receipt>;
declare function pair<T>(value: T): [T, T];
declare const cart: Cart;

// Built step by step.
export const length = pipeline<string>().pipe((text) => text.length);
typeOf(length.run('')).is<number>();
typeOf(length.pipe(pair).run('')).is<[number, number]>();
typeOf(
  length
    .pipe(async (n) => n > 1)
    .pipe((is) => [is])
    .run(''),
).is<Promise<boolean[]>>();
typeOf(length.pipe((n, { attempt }) => n + attempt, { timeout: 5 }).run('')).is<Promise<number>>();
typeOf(
  length.pipe((n) => [n], { rollback: (list) => void typeOf(list).is<number[]>() }).run(''),
).is<number[]>();
typeOf(length.pipe((text) => text.trim(), { validate: z.coerce.string() }).run('')).is<string>();
typeOf(length.pipe((n) => [n], { timeout: 5, skipOn: (n) => n > 1 }).run('')).is<
  Promise<number | number[]>
>();
typeOf(length.pipe(tap(console.log)).run('')).is<number>();
typeOf(
  length
    .pipe(around((_n, next) => next()))
    .pipe(String)
    .run(''),
).is<string>();
length.run(1); // error: 'number' is not assignable to parameter of type 'string'
length.pipe(price); // error: No overload
length.pipe(step(price)); // error: { takes: Cart; butGets: number; }
length.pipe('price'); // error: StepMismatch<"price">

// Built from a list, whose first steps decide the input.
export const checkout = pipeline([tap(console.log), price, charge], { name: 'checkout' });
typeOf(checkout.run(cart)).is<Promise<Receipt>>();
typeOf(checkout.tryRun(cart)).is<Promise<Outcome<Receipt, never>>>();
typeOf(length.runEach([''], { concurrency: 2 })).is<number[]>();
typeOf(length.tryRunEach(new Set(['']))).is<Outcome<number, never>[]>();
typeOf(
  pipeline([step(price, { validate: z.object({ items: z.string().array() }) })]).run(1),
).is<Order>();
checkout.run(1); // error: parameter of type 'Cart'
checkout.runEach([1]); // error: not assignable
pipeline([price, price, charge, price]); // error: 'Receipt'

typeOf(
  pipeline<string>([], { name: 'named' })
    .pipe((text) => text.length)
    .run(''),
).is<number>();
pipeline<string>([price]); // error: not assignable

// As a step, and under a declared type.
const halting = pipeline<number>().pipe((n) => (n ? n : halt('zero' as const)));
typeOf(pipeline([length, halting, Boolean]).run('')).is<boolean | 'zero'>();
typeOf(new Pipe().pipe(cart, [checkout])).is<Promise<Receipt>>();
new Pipe().pipe(cart, [length]); // error: { takes: string; butGets: Cart; }
const declared: Pipeline<Cart, Promise<Receipt>> = checkout;
typeOf(declared.pipe((receipt) => receipt.id).run(cart)).is<Promise<string>>();
typeOf(new Pipe().pipe(cart, [declared])).is<Promise<Receipt>>();
export const wrong: Pipeline<string, string> = length; // error: not assignable

// Configs.
export const lenient = pipeline([price, charge], { config: { raiseOnError: false } });
typeOf(lenient.run(cart)).is<Promise<Cart | Order | Receipt>>();
typeOf(lenient.run(cart, { config: { raiseOnError: true } })).is<Promise<Receipt>>();
typeOf(length.run('', { config: { stopOn: (text) => !text } })).is<string | number>();

// With a host, from inside its class.
export class Shop extends Pipe {
  readonly pricing: Pipeline<Cart, number> = pipeline(['price', 'total'], { host: this });
  place(cart: Cart) {
    return this.pipe(cart, ['price', pipeline([around('lock'), 'total'], { host: this })]);
  }
  quote(cart: Cart) {
    return pipeline(['price'], { host: this }).pipe('total', { retry: 2 }).run(cart);
  }
  mistakes() {
    pipeline(['price', 'totl'], { host: this }); // error: NoSuchMethod<"totl"
    pipeline(['total'], { host: this }).pipe('price'); // error: { takes: Cart; butGets: number; }
  }
  async lock<T>(_subject: unknown, next: () => Promise<T>) {
    return next();
  }
  price(cart: Cart) {
    return price(cart);
  }
  total(order: Order) {
    return order.total;
  }
}
typeOf(new Shop().pricing.run(cart)).is<number>();
typeOf(new Shop().place(cart)).is<Promise<number>>();
typeOf(new Shop().quote(cart)).is<number>();
