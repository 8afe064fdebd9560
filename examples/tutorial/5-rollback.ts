import { Pipe, PipeConfig, step } from 'service-pipe';
import { type Cart, carts, NetworkError, type Order, Shop } from './shop.js';

class Checkout extends Pipe {
  override pipeConfig = new PipeConfig({
    errorNamespace: 'Checkout',
    errorHandlers: [(error, { method }) => console.log(`[log] ${method}: ${error.message}`)],
  });

  constructor(private readonly shop: Shop) {
    super();
  }

  place(cart: Cart) {
    return this.pipe(cart, [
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
    if (!(await this.shop.reserve(order.quantity))) throw new Error('sold out');
    return order;
  }

  async charge(order: Order) {
    return this.shop.charge(order.card, order.cents);
  }
}

const shop = new Shop();
const checkout = new Checkout(shop);

for (const cart of carts) console.log(await checkout.place(cart).catch(String));
console.log('in stock:', shop.stock);
