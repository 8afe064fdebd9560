import { PGlite } from '@electric-sql/pglite';
import { expect } from 'chai';
import { around, Pipe, step, tap } from '../../src/index.js';

// A deferred trigger runs at COMMIT. A sequence counts on through rollbacks.
const schema = (when, failures) => `
  drop schema public cascade; create schema public;
  create table orders (id int primary key, charge int);
  create sequence tries;
  create function conflict() returns trigger language plpgsql as $$ begin
    if nextval('tries') <= ${failures} then raise serialization_failure; end if;
    return null;
  end $$;
  create constraint trigger conflict after insert on orders
    deferrable initially ${when} for each row execute function conflict();`;

describe('a transaction on PostgreSQL, by a helper that retries a serialization failure @long', () => {
  let db;
  before(() => (db = new PGlite()));
  after(() => db.close());

  async function retrying(work) {
    for (let attempt = 1; ; attempt++) {
      try {
        return await db.transaction(work);
      } catch (error) {
        if (error.code !== '40001' || attempt === 3) throw error;
      }
    }
  }

  class Orders extends Pipe {
    ledger = [];
    charges = 0;
    place(id) {
      return this.tryPipe({ id }, [
        around('transaction', { transaction: true }),
        step('charge', { rollback: 'refund' }),
        tap('save'),
      ]);
    }
    async transaction(order, next) {
      return retrying((tx) => next({ ...order, tx }));
    }
    async charge(order) {
      this.ledger.push(`charge ${++this.charges}`);
      return { ...order, charge: this.charges };
    }
    async refund({ charge }) {
      this.ledger.push(`refund ${charge}`);
    }
    save({ tx, id, charge }) {
      return tx.query('insert into orders values ($1, $2)', [id, charge]);
    }
  }

  for (const [where, when, method] of [
    ['at COMMIT', 'deferred', 'transaction'],
    ['in a step', 'immediate', 'save'],
  ]) {
    it(`stands on one charge after a failure ${where}`, async () => {
      await db.exec(schema(when, 1));
      const orders = new Orders();
      expect(await orders.place(7)).to.include({ status: 'succeeded' });
      expect(orders.ledger).to.deep.equal(['charge 1', 'refund 1', 'charge 2']);
      expect((await db.query('select * from orders')).rows).to.deep.equal([{ id: 7, charge: 2 }]);
    });

    it(`stands on none when every try fails ${where}`, async () => {
      await db.exec(schema(when, 9));
      const orders = new Orders();
      const outcome = await orders.place(7);
      expect([outcome.method, outcome.error.original.code]).to.deep.equal([method, '40001']);
      expect(orders.ledger).to.deep.equal([1, 2, 3].flatMap((n) => [`charge ${n}`, `refund ${n}`]));
    });
  }
});
