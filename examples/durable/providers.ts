// Stands in for a payment provider and a carrier. As real ones do, they keep books of their own, and
// take an order's id that they have seen before for the same request again.
import type { Carrier, Database, Payments } from '../orders/shop.js';

export const LEDGER = `
  create table ledger (n serial, key text, entry text, cart_id text, cents int, primary key (key, entry));
`;

export class Providers implements Payments, Carrier {
  constructor(private readonly db: Database) {}

  charge(cartId: string, cents: number, orderId: string) {
    return this.book('charge', cartId, cents, orderId);
  }

  refund(orderId: string) {
    return this.reverse('refund', `charge/${orderId}`);
  }

  async ship(cartId: string, orderId: string) {
    if (cartId.startsWith('bulky')) throw new Error('it does not fit in the van');
    return this.book('parcel', cartId, 0, orderId);
  }

  recall(orderId: string) {
    return this.reverse('recall', `parcel/${orderId}`);
  }

  async callPickup() {}

  private async book(entry: string, cartId: string, cents: number, orderId: string) {
    const key = `${entry}/${orderId}`;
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
