import {
  around,
  fail,
  halt,
  lazy,
  type Next,
  type Outcome,
  Pipe,
  step,
  type StepContext,
  tap,
} from 'service-pipe';
import * as v from 'valibot';
import { z } from 'zod';
import { type Cart, type Order, type Receipt, typeOf } from './expect.js';

export class Shop extends Pipe {
  place(cart: Cart) {
    return this.pipe(cart, [
      step('price', { retry: 3 }),
      tap('log'),
      around('transaction'),
      step('charge', { timeout: 100, rollback: 'refund' }),
    ]);
  }
  price(cart: Cart): Order {
    return { ...cart, total: 1 };
  }
  total(order: Order) {
    return order.total;
  }
  log(_subject: unknown) {}
  async charge(_order: Order, _context: StepContext): Promise<Receipt> {
    return { id: '1' };
  }
  async refund(_receipt: Receipt, _order: Order) {}
  async forget(_total: number) {}
  async transaction<T>(_subject: unknown, next: () => Promise<T>): Promise<T> {
    return next();
  }
  async summarise(_order: Order, next: () => Promise<number>) {
    return String(await next());
  }
  guard(order: Order) {
    if (order.total < 0) fail('negative');
    if (order.total === 0) return halt('free' as const);
    return order.total > 9 ? halt(null, 'large') : order;
  }
  async guardLater(order: Order) {
    return this.guard(order);
  }
}

const shop = new Shop();
declare const order: Order;
declare const body: unknown;
declare const maybeTimeout: number | undefined;
typeOf(shop.place(order)).is<Promise<Receipt>>();

// What makes a step asynchronous.
typeOf(shop.pipe(order, [step('total', { retry: { attempts: 2 } })])).is<number>();
typeOf(shop.pipe(order, [step('total', { timeout: 5 })])).is<Promise<number>>();
typeOf(shop.pipe(order, [step('total', { timeout: maybeTimeout })])).is<number | Promise<number>>();
typeOf(shop.pipe(order, [step('total', { retry: { attempts: 2, delay: 5 } })])).is<
  Promise<number>
>();
typeOf(shop.pipe(order, [step('total', { rollback: 'forget' })])).is<Promise<number>>();
typeOf(shop.pipe(order, [step('total', { rollback: () => {} })])).is<number>();
typeOf(shop.pipe(order, [step('total', { validate: async () => true })])).is<Promise<number>>();
typeOf(shop.pipe(order, [tap('charge'), 'total'])).is<Promise<number>>();

// What passes the subject on instead.
typeOf(shop.pipe(order, [step('total', { skipOn: () => true })])).is<number | Order>();
typeOf(shop.pipe(order, [step('total', { continueOnError: [TypeError] })])).is<number | Order>();
typeOf(shop.pipe(order, [step('total', { continueOnError: false })])).is<number>();
shop.pipe(order, [step('total', { continueOnError: true }), 'forget']); // error: butGets: number | Order

// Functions get their context and their rollback's parameters inferred.
export const counted = step((cart: Cart, { attempt }) => cart.items.length + attempt, {
  rollback: (count, cart) => void [typeOf(count).is<number>(), typeOf(cart).is<Cart>()],
});
typeOf(shop.pipe(order, [counted])).is<number>();
export const wrapped = step(tap(lazy(() => step('total'))));
typeOf(shop.pipe(order, [wrapped, lazy(() => 'total' as const)])).is<number>();

// Validators.
const zodCart = z.object({ items: z.array(z.string()).default([]) });
const valibotCart = v.objectAsync({ items: v.array(v.string()) });
declare function isCart(value: unknown): value is Cart;
typeOf(shop.pipe(body, [step('price', { validate: zodCart })])).is<Order>();
typeOf(shop.pipe(body, [step('price', { validate: valibotCart })])).is<Promise<Order>>();
typeOf(shop.pipe(body, [step('price', { validate: [Boolean, isCart] })])).is<Order>();
shop.pipe(body, [step('total', { validate: zodCart })]); // error: takes: Order

// Objects.
export class Mailer {
  stepOptions = { timeout: 100 };
  process(order: Order) {
    return order.items;
  }
  preview(cart: Cart) {
    return cart.items.join();
  }
}
typeOf(shop.pipe(order, [new Mailer()])).is<Promise<string[]>>();
typeOf(shop.pipe(order, [step(new Mailer(), { method: 'preview' })])).is<Promise<string>>();
shop.pipe(order, [step(new Mailer(), { method: 'send' })]); // error: not a method

// Halts leave the chain and join the result.
typeOf(shop.pipe(order, ['guard', 'total'])).is<number | 'free' | null>();
typeOf(shop.pipe(order, [tap('guardLater'), 'total'])).is<Promise<number | 'free' | null>>();
typeOf(shop.pipe(order, [() => halt(), 'total'])).is<number | undefined>();
typeOf(shop.tryPipe(order, ['guard', 'total'])).is<Outcome<number, 'free' | null>>();
typeOf(shop.tryPipe(order, { through: ['total'], config: { stopOn: true } })).is<
  Outcome<number, Order>
>();
typeOf(shop.tryPipeEach([order], [step('charge')])).is<Promise<Outcome<Receipt, never>[]>>();
export const outcome: Outcome<number> = shop.tryPipe(order, ['guard', 'total']);

// An around function decides the result.
export const passing = around((_order, next) => next());
const guarding = around((order: Order, next) => (order.total ? next() : ('empty' as const)));
const swapping = around((order: Order, next: (total: number) => unknown) => next(order.total));
typeOf(shop.pipe(order, [passing, 'total'])).is<number>();
typeOf(shop.pipe(order, [around(async (_order, next) => await next()), 'total'])).is<
  Promise<number>
>();
typeOf(shop.pipe(order, [guarding, passing, 'total'])).is<number | 'empty'>();
typeOf(shop.pipe(order, [swapping, 'forget'])).is<Promise<void>>();
typeOf(shop.pipe(order, [around('summarise'), 'total'])).is<Promise<string>>();
typeOf(shop.pipe(order, [step(around('summarise'), { skipOn: true }), 'total'])).is<
  Promise<string | number>
>();
typeOf(
  shop.pipe(order, [
    around(async (_: Order, next: Next<Order, number>) => [await next()]),
    'total',
  ]),
).is<Promise<number[]>>();
shop.pipe(order, [around('summarise'), 'price']); // error: { nextShouldGive: number; butGives: Order; }
shop.pipe(1, [guarding]); // error: { takes: Order; butGets: number; }

// Every wrapper keeps its link checked.
shop.pipe(1, [step('total')]); // error: { takes: Order; butGets: number; }
shop.pipe(1, [tap(step(lazy(() => shop.total)))]); // error: { takes: Order; butGets: number; }
shop.pipe(order, [passing, tap('log'), 'forget']); // error: { takes: number; butGets: Order; }
shop.pipe(order, [step('totl')]); // error: NoSuchMethod<"totl"
shop.pipe(order, [around('transact')]); // error: NoSuchMethod<"transact"
shop.pipe(order, ['charge']); // error: needs more arguments
shop.pipe('1', [step(parseInt)]); // error: secondParameterTakes: number | undefined
shop.pipe(order, [step('total', { rollback: 'refund' })]); // error: rollbackMustTake
shop.pipe(order, [step('total', { rollback: 'refnd' })]); // error: NoSuchMethod<"refnd"
step('total', { timeout: 1, retries: 2 }); // error: not assignable
shop.pipe(order, { through: [], concurrency: 2 }); // error: concurrency
