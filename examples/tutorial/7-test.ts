import assert from 'node:assert/strict';
import { PipeConfig } from 'service-pipe';
import { assertFailed, assertSucceeded, failEachStep } from 'service-pipe/testing';
import { Checkout } from './checkout.js';
import { Shop } from './shop.js';

// An order is paid for.
const paid = await new Checkout(new Shop()).place({ quantity: 2, card: 'good' });
assertSucceeded(paid);
assert.equal(paid.value.paid, 900);

// An order that is too large is refused.
const tooLarge = await new Checkout(new Shop()).place({ quantity: 99, card: 'good' });
assertFailed(tooLarge, { method: 'reserve', refusal: 'sold-out' });

// No stock is lost, whichever step fails.
const tried = await failEachStep(async ({ interceptor, failing }) => {
  const shop = new Shop();
  const checkout = new Checkout(shop);
  checkout.pipeConfig = new PipeConfig({ interceptors: [interceptor] });

  await checkout.place({ quantity: 2, card: 'good' });
  assert.equal(shop.stock, failing ? 10 : 8);
});
console.log('no stock is lost after a failure in:', tried.join(', '));
