import { AsyncLocalStorage } from 'node:async_hooks';
import type { PGlite, Transaction } from '@electric-sql/pglite';
import { around, halt, Pipe, pipeline, step, tap } from 'service-pipe';

export interface Order {
  readonly id: string;
  readonly product: string;
  readonly quantity: number;
  readonly email: string;
}

export interface PaidOrder extends Order {
  readonly chargeId: string;
}

export interface Payments {
  charge(order: Order): Promise<string>;
  refund(chargeId: string): Promise<void>;
}

export interface Mailer {
  send(to: string, text: string): Promise<void>;
}

export const SCHEMA = `
  create table stock (product text primary key, count int not null check (count >= 0));
  create table orders (
    id text primary key,
    product text not null references stock,
    quantity int not null,
    charge_id text not null
  );
`;

export class Orders extends Pipe {
  readonly #transactions = new AsyncLocalStorage<Transaction>();

  constructor(
    private readonly db: PGlite,
    private readonly payments: Payments,
    private readonly mailer: Mailer,
  ) {
    super();
  }

  place(order: Order) {
    return this.tryPipe(order, [
      'guard',
      step('charge', { rollback: 'refund' }),
      // `around` wraps the rest of its own list, so the transaction ends with this pipeline.
      pipeline([around('transaction'), tap('save'), tap('lowerStock')], {
        host: this,
        name: 'store',
      }),
      tap('notify', { timeout: 5000, continueOnError: true }),
    ]);
  }

  async guard(order: Order) {
    const { rows } = await this.db.query('select from orders where id = $1', [order.id]);
    return rows.length > 0 ? halt(order, 'already placed') : order;
  }

  async charge(order: Order): Promise<PaidOrder> {
    return { ...order, chargeId: await this.payments.charge(order) };
  }

  async refund({ chargeId }: PaidOrder) {
    await this.payments.refund(chargeId);
  }

  async transaction<Result>(_order: PaidOrder, next: () => Promise<Result>): Promise<Result> {
    return this.db.transaction((transaction) => this.#transactions.run(transaction, next));
  }

  async save({ id, product, quantity, chargeId }: PaidOrder) {
    await this.#query('insert into orders values ($1, $2, $3, $4)', [
      id,
      product,
      quantity,
      chargeId,
    ]);
  }

  async lowerStock({ product, quantity }: PaidOrder) {
    await this.#query('update stock set count = count - $2 where product = $1', [
      product,
      quantity,
    ]);
  }

  async notify({ id, email }: PaidOrder) {
    await this.mailer.send(email, `Order ${id} is on its way.`);
  }

  #query(sql: string, values: unknown[]) {
    return (this.#transactions.getStore() ?? this.db).query(sql, values);
  }
}
