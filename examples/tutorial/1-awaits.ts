import { type Cart, carts, type Order, Shop } from './shop.js';

class Checkout {
  constructor(private readonly shop: Shop) {}

  async place(cart: Cart) {
    const order = this.price(cart);
    const reserved = await this.reserve(order);
    return this.charge(reserved);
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
