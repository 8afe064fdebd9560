// Places six orders against an embedded PostgreSQL, and prints what was done and undone for each.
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
    ('shaky', 'cup', 1), ('silent', 'cup', 1), ('remote', 'cup', 1),
    ('grand', 'cup', 4), ('grand', 'samovar', 1);
`);

const CASES = {
  small: 'All goes well, and the lock is released',
  greedy: 'A refusal puts back what was reserved',
  shaky: 'The reply to a charge is lost, and the retry gets it',
  silent: 'Every reply is lost, so the charge is refunded',
  grand: 'The order cannot be saved, and the refund needs a second try',
  remote: 'A failure past the point of no return undoes nothing',
};

/** Providers with the troubles of one case. */
function providersFor(cartId: string): [Payments, Carrier] {
  let lostReplies = { shaky: 1, silent: Infinity }[cartId] ?? 0;
  let failingRefunds = cartId === 'grand' ? 1 : 0;
  const charged = new Set<string>();
  const payments: Payments = {
    async charge(_cartId, cents, orderId) {
      if (!charged.has(orderId)) console.log(`charged ${cents} cents`);
      charged.add(orderId);
      if (lostReplies-- <= 0) return `charge-${cartId}`;
      console.log('the reply was lost');
      throw new Unavailable('no reply');
    },
    async refund(orderId) {
      if (failingRefunds-- > 0) throw new Unavailable('try again');
      if (charged.delete(orderId)) console.log('refunded');
    },
  };
  const carrier: Carrier = {
    ship: async () => `parcel-${cartId}`,
    recall: async () => console.log('recalled the parcel'),
    async callPickup() {
      if (cartId === 'remote') throw new Error('no van goes there today');
    },
  };
  return [payments, carrier];
}

const mailer = { send: async (to: string) => console.log(`mailed ${to}`) };
const tables = new Tables(db);

for (const [cartId, title] of Object.entries(CASES)) {
  console.log(`# ${title}`);
  const trace = createTrace();
  const orders = new Orders(tables, new Stock(tables), ...providersFor(cartId), mailer);
  orders.pipeConfig = { interceptors: [trace.interceptor] };
  const outcome = await orders.place({ userId: 'ada', cartId, coupon: 'TEN' });
  console.log(...answer(outcome));
  if (outcome.status === 'failed' && !outcome.refusal) console.log(String(outcome.error));
  console.log(`\n${trace}\n`);
}

console.log('orders:', JSON.stringify((await db.query('select cart_id, total from orders')).rows));
console.log(
  'stock:',
  JSON.stringify((await db.query('select sku, count from stock order by sku')).rows),
);
console.log('locks:', JSON.stringify((await db.query('select cart_id from locks')).rows));
await db.close();
