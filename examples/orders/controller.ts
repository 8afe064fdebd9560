import { PipeError } from 'service-pipe';
import type { Orders } from './orders.js';

/** The HTTP answer to an order. With a case missing, this does not compile. */
export function answer(outcome: Awaited<ReturnType<Orders['place']>>): [number, string] {
  if (outcome.status !== 'failed') return [201, `charged ${outcome.value.total} cents`];
  const { refusal } = outcome;
  switch (refusal?.code) {
    case 'no-user':
      return [401, 'please sign in'];
    case 'busy':
      return [409, 'this cart is being ordered already'];
    case 'empty-cart':
      return [400, 'the cart is empty'];
    case 'no-stock':
      return [409, `${refusal.sku} is sold out`];
    case 'bad-coupon':
      return [422, 'there is no such coupon'];
    case undefined:
      if (outcome.error instanceof PipeError && outcome.error.irreversibleStep)
        return [202, 'the order is placed, but may ship late'];
      return [500, 'something went wrong'];
  }
}
