import { originalError } from 'service-pipe';
import { Checkout } from './checkout.js';
import { CardError, type Cart, carts, Shop } from './shop.js';

const shop = new Shop();
const checkout = new Checkout(shop);

async function postOrder(cart: Cart) {
  const outcome = await checkout.place(cart);
  if (outcome.status !== 'failed') return { status: 201, body: outcome.value };
  if (outcome.refusal === 'sold-out') return { status: 409, body: 'sold out' };
  if (originalError(outcome.error) instanceof CardError) return { status: 402, body: 'declined' };
  return { status: 500, body: 'internal error' };
}

for (const cart of carts) console.log(await postOrder(cart));
console.log('in stock:', shop.stock);
