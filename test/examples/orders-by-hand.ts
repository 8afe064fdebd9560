import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  type Carrier,
  type Mailer,
  type OrderRequest,
  type Payments,
  type Reservation,
  type Tables,
  Unavailable,
} from '../../examples/orders/shop.js';

type Undo = () => Promise<unknown>;

async function retried<Result>(work: () => Promise<Result>, signal?: AbortSignal) {
  for (let attempt = 1; ; attempt++) {
    try {
      return await work();
    } catch (error) {
      if (attempt === 3 || !(error instanceof Unavailable)) throw error;
      await sleep(10, undefined, { signal });
    }
  }
}

export class Stock {
  constructor(private readonly tables: Tables) {}

  /** Gives false if there is too little. It first adds how to put the item back, as its reply may be lost. */
  reserve(item: Reservation, undos: Undo[]) {
    undos.push(() => this.tables.release(item));
    return this.tables.reserve(item);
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

  async place(request: OrderRequest, signal?: AbortSignal) {
    const orderId = randomUUID();
    const undos: Undo[] = [];
    const errors: unknown[] = [];
    const note = (error: unknown) => errors.push(error);
    const result = await this.complete(request, orderId, undos, signal).catch((error: unknown) => ({
      error,
    }));
    if (!('total' in result)) for (const undo of undos.reverse()) await undo().catch(note);
    await this.tables.unlock(request.cartId, orderId).catch(note);
    if (signal?.aborted) return { status: 'failed', error: signal.reason, errors } as const;
    if (!('total' in result)) return { status: 'failed', ...result, errors } as const;
    await this.mail(result).catch(note);
    return { status: 'succeeded', value: result, errors } as const;
  }

  async complete(request: OrderRequest, orderId: string, undos: Undo[], signal?: AbortSignal) {
    const { userId, cartId, coupon } = request;
    if (!(await this.tables.lock(cartId, orderId))) return { refusal: { code: 'busy' } } as const;

    const [user, items] = await Promise.all([this.tables.user(userId), this.tables.cart(cartId)]);
    if (!user) return { refusal: { code: 'no-user' } } as const;
    if (items.length === 0) return { refusal: { code: 'empty-cart' } } as const;

    let total = 0;
    for (const item of items) {
      signal?.throwIfAborted();
      if (!(await this.stock.reserve({ ...item, orderId }, undos)))
        return { refusal: { code: 'no-stock', sku: item.sku } } as const;
      total += item.price * item.quantity;
    }
    if (coupon) {
      const found = await this.tables.coupon(coupon);
      if (!found) return { refusal: { code: 'bad-coupon' } } as const;
      total -= Math.round((total * found.percent) / 100);
    }

    signal?.throwIfAborted();
    undos.push(() => retried(() => this.payments.refund(orderId)));
    const charge = await retried(() => this.payments.charge(cartId, total, orderId), signal);
    signal?.throwIfAborted();
    undos.push(() => this.carrier.recall(orderId));
    const parcel = await this.carrier.ship(cartId, orderId);
    signal?.throwIfAborted();
    try {
      await this.tables.saveOrder(cartId, total, charge);
    } catch (error) {
      if (!(await this.tables.hasOrder(charge))) throw error;
    }
    undos.length = 0;
    await this.carrier.callPickup(parcel).catch((cause: unknown) => {
      throw Object.assign(new Error('no pickup', { cause }), { irreversibleStep: 'save' });
    });
    return { email: user.email, total };
  }

  async mail({ email, total }: { email: string; total: number }) {
    await this.mailer.send(email, `We have charged you ${total} cents.`);
  }
}
