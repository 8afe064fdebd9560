import { type Flow, flow, type Interceptor, Pipe, refuse, tap } from 'service-pipe';
import { type Mailer, type OrderRequest, type Payments, type Tables, Unavailable } from './shop.js';
import type { Stock } from './stock.js';

export class Orders extends Pipe {
  constructor(
    private readonly tables: Tables,
    private readonly stock: Stock,
    private readonly payments: Payments,
    private readonly mailer: Mailer,
  ) {
    super();
  }

  place(request: OrderRequest, interceptors?: Interceptor[]) {
    return this.tryPipe(request, {
      through: [flow('complete'), tap('mail', { continueOnError: true })],
      config: { interceptors },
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

    const chargeId = await run.step('charge', () => this.payments.charge(cartId, total), {
      retry: { attempts: 3, delay: 10, on: Unavailable },
      rollback: (chargeId) => this.payments.refund(chargeId),
    });
    await run.step('save', () => this.tables.saveOrder(cartId, total, chargeId));
    return { email: user.email, total };
  }

  async mail({ email, total }: { email: string; total: number }) {
    await this.mailer.send(email, `We have charged you ${total} cents.`);
  }
}
