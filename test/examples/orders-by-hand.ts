import { setTimeout as sleep } from 'node:timers/promises';
import {
  type Carrier,
  type Item,
  type Mailer,
  type OrderRequest,
  type Payments,
  type Tables,
  Unavailable,
} from '../../examples/orders/shop.js';

type Undo = () => Promise<unknown>;

export class Stock {
  constructor(private readonly tables: Tables) {}

  /** Gives false if there is too little. Otherwise it adds how to put the item back. */
  async reserve(item: Item, undos: Undo[]) {
    const reservationId = await this.tables.reserve(item);
    if (reservationId) undos.push(() => this.tables.release(reservationId));
    return reservationId;
  }
}

/** The orders example with plain awaits, to compare it with. It names no steps, has no trace and survives no crash. */
export class Orders {
  constructor(
    private readonly tables: Tables,
    private readonly stock: Stock,
    private readonly payments: Payments,
    private readonly carrier: Carrier,
    private readonly mailer: Mailer,
  ) {}

  async place(request: OrderRequest) {
    const undos: Undo[] = [];
    const errors: unknown[] = [];
    const result = await this.complete(request, undos).catch((error: unknown) => ({ error }));
    if ('total' in result) {
      await this.mail(result).catch((error: unknown) => errors.push(error));
      return { status: 'succeeded', value: result, errors } as const;
    }
    for (const undo of undos.reverse()) await undo().catch((error: unknown) => errors.push(error));
    return { status: 'failed', ...result, errors } as const;
  }

  async complete({ userId, cartId, coupon }: OrderRequest, undos: Undo[]) {
    const [user, items] = await Promise.all([this.tables.user(userId), this.tables.cart(cartId)]);
    if (!user) return { refusal: { code: 'no-user' } } as const;
    if (items.length === 0) return { refusal: { code: 'empty-cart' } } as const;

    let total = 0;
    for (const item of items) {
      if (!(await this.stock.reserve(item, undos)))
        return { refusal: { code: 'no-stock', sku: item.sku } } as const;
      total += item.price * item.quantity;
    }
    if (coupon) {
      const found = await this.tables.coupon(coupon);
      if (!found) return { refusal: { code: 'bad-coupon' } } as const;
      total -= Math.round((total * found.percent) / 100);
    }

    const chargeId = await this.charge(cartId, total);
    undos.push(() => this.payments.refund(chargeId));
    const parcelId = await this.carrier.ship(cartId);
    undos.push(() => this.carrier.recall(parcelId));
    await this.tables.saveOrder(cartId, total, chargeId);
    return { email: user.email, total };
  }

  async charge(cartId: string, total: number) {
    for (let attempt = 1; ; attempt++) {
      try {
        return await this.payments.charge(cartId, total);
      } catch (error) {
        if (attempt === 3 || !(error instanceof Unavailable)) throw error;
        await sleep(10);
      }
    }
  }

  async mail({ email, total }: { email: string; total: number }) {
    await this.mailer.send(email, `We have charged you ${total} cents.`);
  }
}
