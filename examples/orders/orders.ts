import { randomUUID } from 'node:crypto';
import { type Flow, flow, Pipe, refuse, tap } from 'service-pipe';
import type { Journal } from 'service-pipe/durable';
import type { Carrier, Mailer, OrderRequest, Payments, Tables } from './shop.js';
import { Unavailable } from './shop.js';
import type { Stock } from './stock.js';

export class Orders extends Pipe {
  constructor(
    private readonly tables: Tables,
    private readonly stock: Stock,
    private readonly payments: Payments,
    private readonly carrier: Carrier,
    private readonly mailer: Mailer,
  ) {
    super();
  }

  place(request: OrderRequest, journal?: Journal, signal?: AbortSignal) {
    return this.tryPipe(request, {
      through: [flow('complete'), tap('mail', { continueOnError: true })],
      journal,
      signal,
    });
  }

  async complete({ userId, cartId, coupon }: OrderRequest, run: Flow) {
    // Every effect is made under this id, so that it can be undone even if its reply is lost.
    const orderId = await run.step('id', () => randomUUID());
    const isLocked = await run.step('lock', () => this.tables.lock(cartId, orderId), {
      cleanup: { action: () => this.tables.unlock(cartId, orderId), evenIfFailed: true },
    });
    if (!isLocked) return refuse({ code: 'busy' });

    const [user, items] = await Promise.all([
      run.step('user', () => this.tables.user(userId)),
      run.step('cart', () => this.tables.cart(cartId)),
    ]);
    if (!user) return refuse({ code: 'no-user' });
    if (items.length === 0) return refuse({ code: 'empty-cart' });

    let total = 0;
    for (const item of items) {
      if (!(await this.stock.reserve({ ...item, orderId }, run)))
        return refuse({ code: 'no-stock', sku: item.sku });
      total += item.price * item.quantity;
    }
    if (coupon) {
      const found = await run.step('coupon', () => this.tables.coupon(coupon));
      if (!found) return refuse({ code: 'bad-coupon' });
      total -= Math.round((total * found.percent) / 100);
    }

    const retry = { attempts: 3, delay: 10, on: Unavailable };
    const charge = await run.step('charge', () => this.payments.charge(cartId, total, orderId), {
      retry,
      idempotent: true,
      rollback: { action: () => this.payments.refund(orderId), retry, evenIfFailed: true },
    });
    const parcel = await run.step('ship', () => this.carrier.ship(cartId, orderId), {
      rollback: { action: () => this.carrier.recall(orderId), evenIfFailed: true },
    });
    try {
      const save = () => this.tables.saveOrder(cartId, total, charge);
      await run.step('save', save, { irreversible: true });
    } catch (error) {
      // The reply to COMMIT can be lost too, and an order that is saved must not be refunded.
      if (!(await run.step('ask', () => this.tables.hasOrder(charge)))) throw error;
      await run.step('saved', () => undefined, { irreversible: true });
    }
    await run.step('pickup', () => this.carrier.callPickup(parcel));
    return { email: user.email, total };
  }

  async mail({ email, total }: { email: string; total: number }) {
    await this.mailer.send(email, `We have charged you ${total} cents.`);
  }
}
