import { expect } from 'chai';
import { step } from 'service-pipe';
import { assertFailed, failEachStep } from 'service-pipe/testing';
import { Orders } from '../../examples/orders/orders.js';
import { Stock } from '../../examples/orders/stock.js';
import { rejectionOf } from '../support/helpers.js';
import { PLACED, REQUEST, UNDONE, useShop } from './orders-shop.js';

describe('the orders example, with the testing kit @long', () => {
  const openShop = useShop();

  const balances = (service, how) =>
    failEachStep(
      async ({ interceptor, failing, signal }) => {
        const { orders, audit } = await openShop(service);
        orders.pipeConfig = { interceptors: [interceptor] };
        await orders.place(REQUEST, undefined, signal);
        const standing = [undefined, 'pickup', 'mail', ...(how === 'instead' ? [] : ['save'])];
        expect(await audit()).to.deep.equal(standing.includes(failing?.at(-1)) ? PLACED : UNDONE);
      },
      { how },
    );

  for (const how of ['instead', 'afterEffect', 'abort']) {
    it(`balances its books whichever step fails: ${how}`, async () => {
      const tried = await balances({ Orders, Stock }, how);
      expect(tried.map((path) => path.at(-1)).join(' ')).to.equal(
        'id lock user cart take take coupon charge ship save pickup mail',
      );
    });
  }

  /** The service with other options for one of its steps. */
  function altered(name, alter) {
    class AlteredOrders extends Orders {
      complete(request, run) {
        const { step } = run;
        run.step = (own, work, options) => step(own, work, own === name ? alter(options) : options);
        return super.complete(request, run);
      }
    }
    class AlteredStock extends Stock {
      reserve(item, within) {
        const take = step('take', alter({ rollback: { action: 'putBack', evenIfFailed: true } }));
        return this.pipe(item, { through: [take], within });
      }
    }
    return name === 'take' ? { Orders, Stock: AlteredStock } : { Orders: AlteredOrders, Stock };
  }

  const without = (option) => (options) => ({ ...options, [option]: undefined });

  async function blamedIn(service, how) {
    const { message } = await rejectionOf(balances(service, how));
    return message.match(/(?<=^ {2}complete > )\w+/gm).join(' ');
  }

  for (const [name, blamed] of Object.entries({
    take: 'take coupon charge ship save',
    charge: 'ship save',
    ship: 'save',
  })) {
    it(`is found out without the rollback of ${name}`, async () => {
      expect(await blamedIn(altered(name, without('rollback')), 'instead')).to.equal(blamed);
    });
  }

  for (const [name, option, blamed] of [
    ['lock', 'cleanup', 'lock'],
    ['take', 'rollback', 'take take'],
    ['charge', 'rollback', 'charge'],
    ['ship', 'rollback', 'ship'],
  ]) {
    it(`is found out without the evenIfFailed of ${name}`, async () => {
      const service = altered(name, (options) => ({
        ...options,
        [option]: without('evenIfFailed')(options[option]),
      }));
      expect(await blamedIn(service, 'afterEffect')).to.equal(blamed);
    });
  }

  it('is found out without its cleanup, before any step fails', async () => {
    const error = await rejectionOf(balances(altered('lock', without('cleanup')), 'instead'));
    expect(error.actual).to.deep.equal({ ...PLACED, locks: 1 });
  });

  it('is found out without its point of no return', async () => {
    expect(await blamedIn(altered('save', without('irreversible')), 'instead')).to.equal('pickup');
  });

  it('refuses with the item that is sold out', async () => {
    const { orders } = await openShop({ Orders, Stock }, { sql: 'update stock set count = 1' });
    assertFailed(await orders.place(REQUEST), { refusal: { code: 'no-stock', sku: 'tea' } });
  });
});
