// Places three orders against an embedded PostgreSQL: a success, a refusal and a failure.
import { PGlite } from '@electric-sql/pglite';
import { createTrace } from 'service-pipe/trace';
import { answer } from './controller.js';
import { Orders } from './orders.js';
import { type Carrier, type Payments, SCHEMA, Tables, Unavailable } from './shop.js';
import { Stock } from './stock.js';

const db = new PGlite();
await db.exec(`${SCHEMA}
  insert into users values ('ada', 'ada@example.com');
  insert into stock values ('cup', 10, 800), ('samovar', 2, 120000), ('tea', 5, 450);
  insert into coupons values ('TEN', 10);
  insert into cart_items values
    ('small', 'cup', 1), ('small', 'tea', 2),
    ('greedy', 'cup', 2), ('greedy', 'tea', 99),
    ('grand', 'cup', 4), ('grand', 'samovar', 1);
`);

let calls = 0;
const payments: Payments = {
  async charge(cartId, cents) {
    if (++calls === 1) throw new Unavailable('try again');
    console.log(`charged ${cents} cents as charge-${cartId}`);
    return `charge-${cartId}`;
  },
  refund: async (chargeId) => console.log(`refunded ${chargeId}`),
};
const carrier: Carrier = {
  ship: async (cartId) => `parcel-${cartId}`,
  recall: async (parcelId) => console.log(`recalled ${parcelId}`),
};
const mailer = { send: async (to: string) => console.log(`mailed ${to}`) };
const tables = new Tables(db);
const orders = new Orders(tables, new Stock(tables), payments, carrier, mailer);

for (const cartId of ['small', 'greedy', 'grand']) {
  console.log(`# The ${cartId} cart`);
  const trace = createTrace();
  const request = { userId: 'ada', cartId, coupon: 'TEN' };
  const outcome = await orders.place(request, undefined, [trace.interceptor]);
  console.log(...answer(outcome));
  if (outcome.status === 'failed' && !outcome.refusal) console.log(String(outcome.error));
  console.log(`\n${trace}\n`);
}

console.log('orders:', JSON.stringify((await db.query('select cart_id, total from orders')).rows));
console.log(
  'stock:',
  JSON.stringify((await db.query('select sku, count from stock order by sku')).rows),
);
await db.close();
