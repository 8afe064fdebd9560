// What the orders service stands on: its tables, and the providers that it calls.
import type { PGlite } from '@electric-sql/pglite';

export interface OrderRequest {
  readonly userId: string;
  readonly cartId: string;
  readonly coupon?: string;
}

export interface Item {
  readonly sku: string;
  readonly quantity: number;
  readonly price: number;
}

export interface Payments {
  charge(cartId: string, cents: number): Promise<string>;
  refund(chargeId: string): Promise<void>;
}

export interface Mailer {
  send(to: string, text: string): Promise<void>;
}

/** The payment provider did not answer, and has charged nothing. */
export class Unavailable extends Error {}

export const SCHEMA = `
  create table users (id text primary key, email text not null);
  create table stock (sku text primary key, count int not null, price int not null);
  create table cart_items (cart_id text, sku text references stock, quantity int not null);
  create table coupons (code text primary key, percent int not null);
  create table orders (
    cart_id text primary key,
    total int not null constraint order_limit check (total <= 100000),
    charge_id text not null
  );
`;

export class Tables {
  constructor(private readonly db: PGlite) {}

  async user(id: string) {
    return (await this.db.sql<{ email: string }>`select email from users where id = ${id}`).rows.at(
      0,
    );
  }

  async cart(id: string) {
    const { rows } = await this.db.sql<Item>`
      select sku, quantity, price from cart_items join stock using (sku) where cart_id = ${id} order by sku`;
    return rows;
  }

  async coupon(code: string) {
    const { rows } = await this.db.sql<{
      percent: number;
    }>`select percent from coupons where code = ${code}`;
    return rows.at(0);
  }

  /** Gives false, and changes nothing, if there would be less than none. */
  async addStock(sku: string, count: number) {
    const { affectedRows } = await this.db.sql`
      update stock set count = count + ${count} where sku = ${sku} and count + ${count} >= 0`;
    return affectedRows === 1;
  }

  /** Turns a cart into an order, in one transaction. */
  saveOrder(cartId: string, total: number, chargeId: string) {
    return this.db.transaction(async (transaction) => {
      await transaction.sql`delete from cart_items where cart_id = ${cartId}`;
      await transaction.sql`insert into orders values (${cartId}, ${total}, ${chargeId})`;
    });
  }
}
