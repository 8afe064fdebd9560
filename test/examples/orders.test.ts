import { readFileSync } from 'node:fs';
import { PGlite } from '@electric-sql/pglite';
import { expect } from 'chai';
import { assertFailed, assertSucceeded, failEachStep } from 'service-pipe/testing';
import { answer } from '../../examples/orders/controller.js';
import { Orders } from '../../examples/orders/orders.js';
import { SCHEMA, Tables, Unavailable } from '../../examples/orders/shop.js';
import { Stock } from '../../examples/orders/stock.js';
import { runExample } from '../support/example.js';
import { rejectionOf } from '../support/helpers.js';
import * as byHand from './orders-by-hand.js';

describe('the orders example', () => {
  it('prints a success, a refusal and a failure, with what was undone', async () => {
    const printed = await runExample('orders');
    const told = printed.filter((line) => !/^$|^step |✓/.test(line));
    expect(told.map((line) => line.split(/ {2,}/, 2).join(' '))).to.deep.equal([
      '# The small cart',
      'charged 1530 cents as charge-small',
      'mailed ada@example.com',
      '201 charged 1530 cents',
      '# The greedy cart',
      '409 tea is sold out',
      'complete ⊘ refused',
      'complete > take ■ halted',
      'complete > take ↶ undone',
      '# The grand cart',
      'charged 110880 cents as charge-grand',
      'recalled parcel-grand',
      'refunded charge-grand',
      '500 something went wrong',
      told[14].includes('"order_limit" [method: complete > save,') && told[14],
      'complete ✗ failed',
      'complete > save ✗ failed',
      'complete > ship ↶ undone',
      'complete > charge ↶ undone',
      'complete > take ↶ undone',
      'complete > take ↶ undone',
      'orders: [{"cart_id":"small","total":1530}]',
      'stock: [{"sku":"cup","count":9},{"sku":"samovar","count":2},{"sku":"tea","count":3}]',
    ]);
  });

  it('survives the death of its worker on DBOS, with one charge for each order', async () => {
    expect(await runExample('durable')).to.deep.equal([
      '# The small cart',
      'the worker died of SIGKILL after the charge',
      'the next one answers: 201 charged 900 cents',
      '# The bulky cart',
      'the worker died of SIGKILL after the charge',
      'the next one answers: 500 something went wrong',
      '# Two orders that wait for an approval',
      'the worker died of SIGKILL during the wait',
      'the next one answers for the desks: approved and paid',
      'the next one answers for the yacht: timed out',
      '# The ledger',
      'small: charge of 900 cents',
      'small: parcel',
      'bulky: charge of 45000 cents',
      'bulky: refund of 45000 cents',
      'desks: hold of 240000 cents',
      'desks: payment of 240000 cents',
      'yacht: hold of 9000000 cents',
      'yacht: release of 9000000 cents',
      'stock: 1 piano, 3 tea',
    ]);
  }).timeout(180_000);

  it('is no longer than the same with plain awaits', () => {
    const linesOf = (...paths) =>
      paths
        .flatMap((path) =>
          readFileSync(path, 'utf8')
            .replace(/^import [^;]*;/gm, '')
            .split('\n'),
        )
        .filter((line) => /^\s*[^\s/]/.test(line)).length;
    expect(linesOf('examples/orders/orders.ts', 'examples/orders/stock.ts')).to.be.at.most(
      linesOf('test/examples/orders-by-hand.ts'),
    );
  });

  describe('with the testing kit', () => {
    let db;
    before(async () => {
      db = new PGlite();
      await db.exec(`${SCHEMA} insert into users values ('ada', 'ada@example.com');
        insert into coupons values ('TEN', 10);`);
    });
    after(() => db.close());

    const request = { userId: 'ada', cartId: 'cart', coupon: 'TEN' };

    async function openShop(Service = Orders) {
      await db.exec(`truncate stock, reservations, cart_items, orders;
        insert into stock values ('cup', 5, 100), ('tea', 5, 450);
        insert into cart_items values ('cart', 'cup', 1), ('cart', 'tea', 2);`);
      const books = { paid: 0, parcels: 0 };
      const payments = {
        charge: async (_cart, cents) => String((books.paid += cents)),
        refund: async (cents) => (books.paid -= cents),
      };
      const carrier = { ship: async () => books.parcels++, recall: async () => books.parcels-- };
      const tables = new Tables(db);
      const totals = `select sum(count)::int as stock, (select count(*) from orders) as orders from stock`;
      return {
        orders: new Service(tables, new Stock(tables), payments, carrier, { send: async () => {} }),
        audit: async () => ({ ...books, ...(await db.query(totals)).rows[0] }),
      };
    }

    const balances = (Service) =>
      failEachStep(async ({ interceptor, failing }) => {
        const { orders, audit } = await openShop(Service);
        const outcome = await orders.place(request, undefined, [interceptor]);
        if (failing && failing[0] !== 'mail') {
          assertFailed(outcome, { method: failing.at(-1) });
          expect(await audit()).to.deep.equal({ paid: 0, parcels: 0, stock: 10, orders: 0 });
        } else {
          assertSucceeded(outcome);
          expect(await audit()).to.deep.equal({ paid: 900, parcels: 1, stock: 7, orders: 1 });
        }
      });

    it('balances its books whichever step fails', async () => {
      const tried = await balances(Orders);
      expect(tried.map((path) => path.at(-1)).join(' ')).to.equal(
        'user cart take take coupon charge ship save mail',
      );
    });

    it('is found out when the refund is taken away', async () => {
      class Forgetful extends Orders {
        complete(request, run) {
          const { step } = run;
          run.step = (name, work, options) => step(name, work, name === 'charge' ? {} : options);
          return super.complete(request, run);
        }
      }
      const { message } = await rejectionOf(balances(Forgetful));
      expect(message.match(/(?<=^ {2})[^:]+/gm)).to.deep.equal([
        'complete > ship',
        'complete > save',
      ]);
    });

    it('refuses with the item that is sold out', async () => {
      const { orders } = await openShop();
      await db.exec(`update stock set count = 1`);
      assertFailed(await orders.place(request), { refusal: { code: 'no-stock', sku: 'tea' } });
    });
  });

  for (const [name, service] of Object.entries({
    'as a flow': { Orders, Stock },
    'with plain awaits': byHand,
  })) {
    describe(name, () => {
      let db;
      before(async () => {
        db = new PGlite();
        await db.exec(`${SCHEMA} insert into users values ('ada', 'ada@example.com');`);
      });
      after(() => db.close());

      const CASES = {
        'a mail that bounces': [{ mail: new Error('full') }, 201, 'charge 900', 3],
        'a provider that is away twice': [{ away: 2 }, 201, 'charge 900', 3],
        'a provider that stays away': [{ away: 3 }, 500, '', 5],
        'an unknown user': [{ userId: 'bob' }, 401, '', 5],
        'an empty cart': [{ cartId: 'other' }, 400, '', 5],
        'too little stock': [{ quantity: 6 }, 409, '', 5],
        'a bad coupon': [{ coupon: 'FREE' }, 422, '', 5],
        'an order that cannot be saved': [{ price: 60_000 }, 500, 'charge 120000,recall,refund', 5],
      };
      for (const [given, [options, ...expected]] of Object.entries(CASES)) {
        it(`balances its books after ${given}`, async () => {
          const { mail, away = 0, quantity = 2, price = 450, ...request } = options;
          await db.exec(`truncate stock, reservations, cart_items, orders;
            insert into stock values ('tea', 5, ${price});
            insert into cart_items values ('cart', 'tea', ${quantity});`);
          const ledger = [];
          let calls = 0;
          const payments = {
            charge: async (_cart, cents) =>
              calls++ < away
                ? Promise.reject(new Unavailable())
                : `${ledger.push(`charge ${cents}`)}`,
            refund: async () => ledger.push('refund'),
          };
          const carrier = { ship: async () => 'parcel', recall: async () => ledger.push('recall') };
          const tables = new Tables(db);
          const orders = new service.Orders(tables, new service.Stock(tables), payments, carrier, {
            send: async () => mail && Promise.reject(mail),
          });
          const outcome = await orders.place({ userId: 'ada', cartId: 'cart', ...request });
          const [{ count }] = (await db.query('select count from stock')).rows;
          expect([answer(outcome)[0], ledger.join(), count]).to.deep.equal(expected);
          expect(outcome.errors).to.have.length(mail ? 1 : 0);
          expect(await tables.cart('cart')).to.have.length(expected[0] === 201 ? 0 : 1);
        });
      }
    });
  }
});
