// A shop for the orders example, whose providers keep books and whose every call can be made to fail.
import { PGlite } from '@electric-sql/pglite';
import { SCHEMA, Tables } from '../../examples/orders/shop.js';

export const REQUEST = { userId: 'ada', cartId: 'cart', coupon: 'TEN' };

/** What `audit` gives for an order that has left nothing behind, and for an order that stands. */
export const UNDONE = { paid: 0, parcels: 0, stock: 10, orders: 0, items: 2, locks: 0 };
export const PLACED = { paid: 900, parcels: 1, stock: 7, orders: 1, items: 0, locks: 0 };

const TOTALS = `select sum(count)::int as stock, (select count(*) from orders) as orders,
  (select count(*) from cart_items) as items, (select count(*) from locks) as locks from stock`;

/** Starts a database for a suite. Gives a function that sets the shop up anew for a service. */
export function useShop() {
  let db;
  before(async () => {
    db = new PGlite();
    await db.exec(`${SCHEMA} insert into users values ('ada', 'ada@example.com');
      insert into coupons values ('TEN', 10);`);
  });
  after(() => db.close());

  /** `around(name, call)` stands between the service and each method of its collaborators. */
  return async ({ Orders, Stock }, { sql = '', around = (_name, call) => call() } = {}) => {
    await db.exec(`truncate stock, reservations, cart_items, orders, locks;
      insert into stock values ('cup', 5, 100), ('tea', 5, 450);
      insert into cart_items values ('cart', 'cup', 1), ('cart', 'tea', 2); ${sql}`);
    const [charges, parcels] = [new Map(), new Set()];
    const payments = {
      charge: async (_cartId, cents, orderId) => (charges.set(orderId, cents), `charge-${orderId}`),
      refund: async (orderId) => charges.delete(orderId),
    };
    const carrier = {
      ship: async (_cartId, orderId) => (parcels.add(orderId), `parcel-${orderId}`),
      recall: async (orderId) => parcels.delete(orderId),
      callPickup: async () => {},
    };
    const [tables, ...providers] = [
      new Tables(db),
      payments,
      carrier,
      { send: async () => {} },
    ].map(
      (real) =>
        new Proxy(real, {
          get:
            (_real, name) =>
            (...args) =>
              around(name, () => real[name](...args)),
        }),
    );
    return {
      orders: new Orders(tables, new Stock(tables), ...providers),
      audit: async () => ({
        paid: [...charges.values()].reduce((sum, cents) => sum + cents, 0),
        parcels: parcels.size,
        ...(await db.query(TOTALS)).rows[0],
      }),
    };
  };
}
