// A service under the settings of older NestJS templates.
import {
  around,
  flow,
  type Flow,
  halt,
  keep,
  Operation,
  type Outcome,
  Pipe,
  PipeConfig,
  pipeline,
  refuse,
  step,
  type StepContext,
  tap,
} from 'service-pipe';
import { z } from 'zod';
import { type Cart, type Order, type Receipt, typeOf } from '../expect.js';

export class Total extends Operation<Order, number> {
  execute(order: Order) {
    return order.total;
  }
}

export class Shop extends Pipe {
  price(cart: Cart): Order {
    return { ...cart, total: 1 };
  }
  check(order: Order) {
    return order.total > 9 ? refuse('large') : order.total ? order : halt(0);
  }
  authorize(_order: Order, _step: StepContext<{ user: string }>) {}
  async charge(_order: Order): Promise<Receipt> {
    return { id: '1' };
  }
  async refund(_receipt: Receipt) {}
  complete(order: Order, run: Flow) {
    return run.step('total', () => order.total);
  }

  results(cart: Cart, order: Order) {
    typeOf(this.pipe(cart, ['price'])).is<Order>();
    typeOf(this.pipeEach([cart], [this.price, Total])).is<Promise<number[]>>();
    typeOf(this.tryPipe(cart, ['price', 'check'])).is<Outcome<Order, number, 'large'>>();
    typeOf(this.pipe(cart, [step('price', { retry: 2 })])).is<Order>();
    typeOf(this.pipe(cart, [step('price', { timeout: 5 })])).is<Promise<Order>>();
    typeOf(this.pipe(order, [step('charge', { rollback: 'refund' })])).is<Promise<Receipt>>();
    typeOf(this.pipe(order, [around((_, next) => next()), flow('complete')])).is<Promise<number>>();
    typeOf(this.pipe(cart, [keep('order', 'price')]).order).is<Order>();
    typeOf(this.pipe(1, [step(String, { validate: z.number() })])).is<string>();
    typeOf(this.pipe(order, { through: [tap('authorize')], context: { user: '' } })).is<Order>();
    typeOf(this.pipe(1, { through: [String], config: new PipeConfig({ stopOn: true }) })).is<
      number | string
    >();
    typeOf(
      pipeline(['price'], { host: this })
        .pipe((order) => order.total)
        .run(cart),
    ).is<number>();
  }

  mistakes(cart: Cart, order: Order) {
    this.pipe(1, ['price']); // error: { takes: Cart; butGets: number; }
    this.pipe(cart, [step('prise')]); // error: there is no method prise
    this.pipe(order, [tap('authorize')]); // error: needsContext
    pipeline([this.price]).run(1); // error: parameter of type 'Cart'
  }
}
