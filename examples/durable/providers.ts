// Stands in for a payment provider and a carrier. As real ones do, they keep books of their own, and
// take a key that they have seen before for the same request again.
import { randomUUID } from 'node:crypto';
import type { Carrier, Database, Payments } from '../orders/shop.js';

export const LEDGER = `
  create table ledger (n serial, key text, entry text, cart_id text, cents int, primary key (key, entry));
`;

export class Providers implements Payments, Carrier {
  constructor(private readonly db: Database) {}

  charge(cartId: string, cents: number, key?: string) {
    return this.book('charge', cartId, cents, key);
  }

  refund(chargeId: string) {
    return this.reverse('refund', chargeId);
  }

  async ship(cartId: string, key?: string) {
    if (cartId.startsWith('bulky')) throw new Error('it does not fit in the van');
    return this.book('parcel', cartId, 0, key);
  }

  recall(parcelId: string) {
    return this.reverse('recall', parcelId);
  }

  private async book(entry: string, cartId: string, cents: number, key: string = randomUUID()) {
    await this.db.sql`
      insert into ledger (key, entry, cart_id, cents) values (${key}, ${entry}, ${cartId}, ${cents})
      on conflict do nothing`;
    return key;
  }

  private async reverse(entry: string, key: string) {
    await this.db.sql`
      insert into ledger (key, entry, cart_id, cents)
      select key, ${entry}, cart_id, cents from ledger where key = ${key}
      on conflict do nothing`;
  }
}
