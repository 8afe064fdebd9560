import { Pipe, type Step } from 'service-pipe';
import { type Cart, type Order, type Receipt, typeOf } from './expect.js';

export const audit = Symbol('audit');

export class Checkout extends Pipe {
  place(body: unknown) {
    return this.pipe(body, { through: ['parse', 'price', 'charge'] });
  }
  quote(body: unknown) {
    return this.pipe(body, ['parse', 'price']);
  }
  nested(body: unknown) {
    return this.pipe(body, ['quote', 'charge']);
  }
  quoteAll(bodies: Set<string>) {
    return this.pipeEach(bodies, { through: ['parse', 'price'] });
  }
  byReference(body: unknown) {
    return this.pipe(body, [this.parse, this.price, this.discount, this.guard, this.#total]);
  }

  parse(_body: unknown): Cart {
    return { items: [] };
  }
  price(cart: Cart): Order {
    return { ...cart, total: 1 };
  }
  async charge(_order: Order): Promise<Receipt> {
    return { id: '1' };
  }
  cached(order: Order): Order | Promise<Order> {
    return order;
  }
  forget(_order: Order) {}
  refuse(_order: Order): never {
    throw new Error('no');
  }
  count = (cart: Cart, extra = 0) => cart.items.length + extra;
  [audit](order: Order) {
    return [order];
  }
  protected discount(order: Order) {
    return order;
  }
  private guard(order: Order) {
    return order;
  }
  #total(order: Order) {
    return order.total;
  }
}

const checkout = new Checkout();
declare const order: Order;
declare const text: string;

typeOf(checkout.place('')).is<Promise<Receipt>>();
typeOf(checkout.quote('')).is<Order>();
typeOf(checkout.nested('')).is<Promise<Receipt>>();
typeOf(checkout.quoteAll(new Set())).is<Order[]>();
typeOf(checkout.byReference('')).is<number>();

// Every sort of step.
typeOf(checkout.pipe(order, [])).is<Order>();
typeOf(checkout.pipe(order, ['count'])).is<number>();
typeOf(checkout.pipe(order, [audit])).is<Order[]>();
typeOf(checkout.pipe(text, [parseInt, (n: number) => n > 1])).is<boolean>();
typeOf(checkout.pipe(text, [Number, String])).is<string>();
typeOf(checkout.pipe(text, [{ process: async (s: string) => s.length }])).is<Promise<number>>();

// Timing.
typeOf(checkout.pipe(order, ['charge', 'parse'])).is<Promise<Cart>>();
typeOf(checkout.pipe(order, ['cached', 'count'])).is<number | Promise<number>>();
typeOf(checkout.pipe(order, ['cached', 'charge'])).is<Promise<Receipt>>();
declare function thenable(order: Order): PromiseLike<number>;
typeOf(checkout.pipe(order, [thenable])).is<Promise<number>>();

// Results that are special to the compiler.
typeOf(checkout.pipe(order, ['forget'])).is<void>();
typeOf(checkout.pipe(text, [JSON.parse, 'price'])).is<Order>();
typeOf(checkout.pipe(text, [(s: string): unknown => s])).is<unknown>();
typeOf(checkout.pipe(text, [(s: string) => s.match(/a/)])).is<RegExpMatchArray | null>();
typeOf(() => checkout.pipe(order, ['refuse'])).is<() => never>();

// Many subjects.
declare const stream: AsyncIterable<Order>;
declare const either: AsyncIterable<Order> | Order[];
typeOf(checkout.pipeEach([order], ['charge'])).is<Promise<Receipt[]>>();
typeOf(checkout.pipeEach(stream, ['count'])).is<Promise<number[]>>();
typeOf(checkout.pipeEach(either, ['count'])).is<number[] | Promise<number[]>>();

// Lists that are kept, chosen or built.
const kept = ['parse', 'price'] as const;
declare const flag: boolean;
declare const names: string[];
declare const steps: Step[];
typeOf(checkout.pipe(text, kept)).is<Order>();
typeOf(checkout.pipe(text, [...kept, 'count'])).is<number>();
typeOf(checkout.pipe(order, [flag ? 'count' : 'price'])).is<number | Order>();
typeOf(checkout.pipe(order, [flag ? 'count' : 'charge'])).is<
  number | Receipt | Promise<number | Receipt>
>();
typeOf(checkout.pipe(text, names)).is<unknown>();
typeOf(checkout.pipe(text, { through: steps })).is<unknown>();
typeOf(checkout.pipe(text, ['parse', text, 'count'])).is<unknown>();
typeOf(checkout.pipe(order, ['charge', ...names])).is<Promise<unknown>>();
