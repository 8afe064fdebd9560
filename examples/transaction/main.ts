// Places five orders against an embedded PostgreSQL, of which only some go well.
import { PGlite } from '@electric-sql/pglite';
import { type Mailer, Orders, type Payments, SCHEMA } from './orders.js';

const db = new PGlite();
await db.exec(`${SCHEMA} insert into stock values ('tea', 10);`);

const payments: Payments = {
  charge: async ({ id }) => `charge-${id}`,
  refund: async (chargeId) => console.log(`refunded ${chargeId}`),
};
const mailer: Mailer = {
  async send(to) {
    if (to.startsWith('full@')) throw new Error('mailbox full');
  },
};
const orders = new Orders(db, payments, mailer);

const usual = { product: 'tea', quantity: 2, email: 'buyer@example.com' };
for (const order of [
  { ...usual, id: 'A' },
  { ...usual, id: 'A' },
  { ...usual, id: 'B', product: 'unknown' },
  { ...usual, id: 'C', quantity: 99 },
  { ...usual, id: 'D', email: 'full@example.com' },
]) {
  const outcome = await orders.place(order);
  if (outcome.status === 'succeeded')
    console.log(`${order.id} placed, by ${outcome.value.chargeId}`);
  else if (outcome.status === 'halted') console.log(`${order.id} halted: ${outcome.message}`);
  else console.log(`${order.id} failed: ${outcome.error}`);
  for (const error of outcome.errors) console.log(`${order.id} went on after ${error}`);
}

console.log('orders:', JSON.stringify((await db.query('select id from orders order by id')).rows));
console.log('stock:', JSON.stringify((await db.query('select * from stock')).rows));
await db.close();
