import { Pipe, PipeConfig, refuse, step } from 'service-pipe';
import { type Cart, NetworkError, type Order, type Shop } from './shop.js';

export class Checkout extends Pipe {
  override pipeConfig = new PipeConfig({
    errorNamespace: 'Checkout',
    errorHandlers: [(error, { method }) => console.log(`[log] ${method}: ${error.message}`)],
  });

  constructor(private readonly shop: Shop) {
    super();
  }

  place(cart: Cart) {
    return this.tryPipe(cart, [
      'price',
      step('reserve', { rollback: 'release' }),
      step('charge', { retry: { attempts: 3, delay: 10, on: NetworkError } }),
    ]);
  }

  async release(order: Order) {
    await this.shop.release(order.quantity);
  }

  price(cart: Cart): Order {
    return { ...cart, cents: cart.quantity * 450 };
  }

  async reserve(order: Order) {
    if (!(await this.shop.reserve(order.quantity))) return refuse('sold-out');
    return order;
  }

  async charge(order: Order) {
    return this.shop.charge(order.card, order.cents);
  }
}
