import { type Flow, flow, type Interceptor, Pipe, refuse, tap } from 'service-pipe';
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

  place(request: OrderRequest, journal?: Journal, interceptors?: Interceptor[]) {
    return this.tryPipe(request, {
      through: [flow('complete'), tap('mail', { continueOnError: true })],
      config: { interceptors },
      journal,
    });
  }

  async complete({ userId, cartId, coupon }: OrderRequest, run: Flow) {
    const [user, items] = await Promise.all([
      run.step('user', () => this.tables.user(userId)),
      run.step('cart', () => this.tables.cart(cartId)),
    ]);
    if (!user) return refuse({ code: 'no-user' });
    if (items.length === 0) return refuse({ code: 'empty-cart' });

    let total = 0;
    for (const item of items) {
      if (!(await this.stock.reserve(item, run)))
        return refuse({ code: 'no-stock', sku: item.sku });
      total += item.price * item.quantity;
    }
    if (coupon) {
      const found = await run.step('coupon', () => this.tables.coupon(coupon));
      if (!found) return refuse({ code: 'bad-coupon' });
      total -= Math.round((total * found.percent) / 100);
    }

    const charge = await run.step('charge', ({ key }) => this.payments.charge(cartId, total, key), {
      retry: { attempts: 3, delay: 10, on: Unavailable },
      rollback: (charge) => this.payments.refund(charge),
    });
    await run.step('ship', ({ key }) => this.carrier.ship(cartId, key), {
      rollback: (parcel) => this.carrier.recall(parcel),
    });
    await run.step('save', () => this.tables.saveOrder(cartId, total, charge));
    return { email: user.email, total };
  }

  async mail({ email, total }: { email: string; total: number }) {
    await this.mailer.send(email, `We have charged you ${total} cents.`);
  }
}
