// Stands in for a budget service, which keeps its books in the providers' ledger.
import { randomUUID } from 'node:crypto';
import type { Database } from '../orders/shop.js';
import type { Budget, LargeOrder } from './approvals.js';

export class LedgerBudget implements Budget {
  constructor(private readonly db: Pick<Database, 'sql'>) {}

  hold(order: LargeOrder, key?: string) {
    return this.book('hold', order, key);
  }

  async release(holdId: string) {
    await this.db.sql`
      insert into ledger (key, entry, cart_id, cents)
      select key, 'release', cart_id, cents from ledger where key = ${holdId}
      on conflict do nothing`;
  }

  pay(order: LargeOrder, key?: string) {
    return this.book('payment', order, key);
  }

  private async book(entry: string, { id, cents }: LargeOrder, key: string = randomUUID()) {
    await this.db.sql`
      insert into ledger (key, entry, cart_id, cents) values (${key}, ${entry}, ${id}, ${cents})
      on conflict do nothing`;
    return key;
  }
}
