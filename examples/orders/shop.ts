// What the orders service stands on: its tables, and the providers that it calls.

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

export interface Reservation extends Item {
  readonly orderId: string;
}

export interface Payments {
  /** A second call for the same order gives the first call's charge. */
  charge(cartId: string, cents: number, orderId: string): Promise<string>;
  /** Does nothing if the order was never charged, or has been refunded. */
  refund(orderId: string): Promise<void>;
}

export interface Carrier {
  ship(cartId: string, orderId: string): Promise<string>;
  /** Does nothing if the order has no parcel. */
  recall(orderId: string): Promise<void>;
  callPickup(parcelId: string): Promise<void>;
}

export interface Mailer {
  send(to: string, text: string): Promise<void>;
}

/** The payment provider did not answer. It may have done what it was asked, or not. */
export class Unavailable extends Error {}

export const SCHEMA = `
  create table users (id text primary key, email text not null);
  create table stock (sku text primary key, count int not null, price int not null);
  create table cart_items (cart_id text, sku text references stock, quantity int not null);
  create table reservations (id text primary key, sku text references stock, quantity int not null);
  create table locks (cart_id text primary key, order_id text not null);
  create table coupons (code text primary key, percent int not null);
  create table orders (
    cart_id text primary key,
    total int not null constraint order_limit check (total <= 100000),
    charge_id text not null unique
  );
`;

interface Queries {
  sql<Row>(text: TemplateStringsArray, ...values: (string | number)[]): Promise<{ rows: Row[] }>;
}

export interface Database extends Queries {
  transaction(work: (transaction: Queries) => Promise<void>): Promise<unknown>;
}

/** Each write is safe to repeat, as a step that a crash has cut off runs again. */
export class Tables {
  constructor(private readonly db: Database) {}

  /** Gives false if another order holds the cart. */
  async lock(cartId: string, orderId: string) {
    const { rows } = await this.db.sql<{ order_id: string }>`
      insert into locks values (${cartId}, ${orderId})
      on conflict (cart_id) do update set order_id = locks.order_id returning order_id`;
    return rows.at(0)?.order_id === orderId;
  }

  async unlock(cartId: string, orderId: string) {
    await this.db.sql`delete from locks where cart_id = ${cartId} and order_id = ${orderId}`;
  }

  async user(id: string) {
    const { rows } = await this.db.sql<{ email: string }>`
      select email from users where id = ${id}`;
    return rows.at(0);
  }

  /** Gives one item for each product. */
  async cart(id: string) {
    const { rows } = await this.db.sql<Item>`
      select sku, sum(quantity)::int as quantity, price from cart_items join stock using (sku)
      where cart_id = ${id} group by sku, price order by sku`;
    return rows;
  }

  async coupon(code: string) {
    const { rows } = await this.db.sql<{ percent: number }>`
      select percent from coupons where code = ${code}`;
    return rows.at(0);
  }

  /** Gives false if there is too little. */
  async reserve({ orderId, sku, quantity }: Reservation) {
    const id = `${orderId}/${sku}`;
    const { rows } = await this.db.sql<{ id: string }>`
      with known as (select id from reservations where id = ${id}),
      taken as (
        update stock set count = count - ${quantity}
        where sku = ${sku} and count >= ${quantity} and not exists (select from known) returning sku),
      made as (insert into reservations select ${id}, sku, ${quantity} from taken returning id)
      select id from known union select id from made`;
    return rows.length > 0;
  }

  async release({ orderId, sku }: Reservation) {
    const id = `${orderId}/${sku}`;
    await this.db.sql`
      with released as (delete from reservations where id = ${id} returning sku, quantity)
      update stock set count = count + quantity from released where stock.sku = released.sku`;
  }

  /** Turns a cart into an order, in one transaction. */
  saveOrder(cartId: string, total: number, chargeId: string) {
    return this.db.transaction(async (transaction) => {
      await transaction.sql`delete from cart_items where cart_id = ${cartId}`;
      await transaction.sql`
        insert into orders select ${cartId}, ${total}, ${chargeId}
        where not exists (select from orders where charge_id = ${chargeId})`;
    });
  }

  async hasOrder(chargeId: string) {
    const { rows } = await this.db.sql`select 1 from orders where charge_id = ${chargeId}`;
    return rows.length > 0;
  }
}
