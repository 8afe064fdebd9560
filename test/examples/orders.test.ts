import { expect } from 'chai';
import { answer } from '../../examples/orders/controller.js';
import { Orders } from '../../examples/orders/orders.js';
import { Unavailable } from '../../examples/orders/shop.js';
import { Stock } from '../../examples/orders/stock.js';
import { linesOf, runExample } from '../support/example.js';
import * as byHand from './orders-by-hand.js';
import { PLACED, REQUEST, UNDONE, useShop } from './orders-shop.js';

describe('the orders example @long', () => {
  it('prints each case, with what was undone', async () => {
    const printed = await runExample('orders');
    const told = printed
      .filter((line) => !/^$|^step |✓ succeeded {2}/.test(line))
      .map((line) => line.replace(/^ReducerError.*\[method: (.*?),.*/, 'error in $1'))
      .map((line) => line.split(/ {2,}/, 2).join(' '));
    expect(told).to.deep.equal([
      '# All goes well, and the lock is released',
      'charged 1530 cents',
      'mailed ada@example.com',
      '201 charged 1530 cents',
      'complete > save ✓ succeeded, point of no return',
      'complete > lock ○ cleaned up',
      '# A refusal puts back what was reserved',
      '409 tea is sold out',
      'complete ⊘ refused',
      'complete > take ■ halted',
      'complete > take ↶ undone',
      'complete > lock ○ cleaned up',
      '# The reply to a charge is lost, and the retry gets it',
      'charged 720 cents',
      'the reply was lost',
      'mailed ada@example.com',
      '201 charged 720 cents',
      'complete > save ✓ succeeded, point of no return',
      'complete > lock ○ cleaned up',
      '# Every reply is lost, so the charge is refunded',
      'charged 720 cents',
      ...Array(3).fill('the reply was lost'),
      'refunded',
      '500 something went wrong',
      'error in complete > charge',
      'complete ✗ failed',
      'complete > charge ✗ failed',
      'complete > charge ↶ undone',
      'complete > take ↶ undone',
      'complete > lock ○ cleaned up',
      '# The order cannot be saved, and the refund needs a second try',
      'charged 110880 cents',
      'recalled the parcel',
      'refunded',
      '500 something went wrong',
      'error in complete > save',
      'complete ✗ failed',
      'complete > save ✗ failed',
      'complete > ship ↶ undone',
      'complete > charge ✗ undo failed',
      'complete > charge ↶ undone, attempt 2',
      'complete > take ↶ undone',
      'complete > take ↶ undone',
      'complete > lock ○ cleaned up',
      '# A failure past the point of no return undoes nothing',
      'charged 720 cents',
      '202 the order is placed, but may ship late',
      'error in complete > pickup',
      'complete ✗ failed',
      'complete > save ✓ succeeded, point of no return',
      'complete > pickup ✗ failed',
      'complete > lock ○ cleaned up',
      'orders: [{"cart_id":"small","total":1530},{"cart_id":"shaky","total":720},{"cart_id":"remote","total":720}]',
      'stock: [{"sku":"cup","count":7},{"sku":"samovar","count":2},{"sku":"tea","count":3}]',
      'locks: []',
    ]);
  });

  it('survives the death of its worker on DBOS, with one charge for each order', async () => {
    expect(await runExample('durable')).to.deep.equal([
      '# The small cart',
      'the worker died of SIGKILL after the charge',
      'the next one answers: 201 charged 900 cents',
      '# The bulky cart',
      'the worker died of SIGKILL after the charge',
      'the next one answers: 500 something went wrong',
      '# Two orders that wait for an approval',
      'the worker died of SIGKILL during the wait',
      'the next one answers for the desks: approved and paid',
      'the next one answers for the yacht: timed out',
      '# The ledger',
      'small: charge of 900 cents',
      'small: parcel',
      'bulky: charge of 45000 cents',
      'bulky: refund of 45000 cents',
      'desks: hold of 240000 cents',
      'desks: payment of 240000 cents',
      'yacht: hold of 9000000 cents',
      'yacht: release of 9000000 cents',
      'stock: 1 piano, 3 tea',
    ]);
  }).timeout(180_000);

  it('is no longer than the same with plain awaits', () => {
    expect(linesOf('examples/orders/orders.ts', 'examples/orders/stock.ts')).to.be.at.most(
      linesOf('test/examples/orders-by-hand.ts'),
    );
  });

  describe('beside the same with plain awaits', () => {
    const openShop = useShop();

    /** What the caller and the world see of one order. The calls of a method in `faults` go wrong. */
    async function effectsOf(service, { faults = {}, request, sql }) {
      const controller = new AbortController();
      const calls = {};
      async function around(name, call) {
        const [how, times = Infinity] = [faults[name]].flat();
        calls[name] = (calls[name] ?? 0) + 1;
        if (!how || calls[name] > times) return call();
        const result = how === 'fails' || (await call());
        if (how !== 'is aborted') throw new Unavailable(name);
        controller.abort();
        return result;
      }
      const { orders, audit } = await openShop(service, { sql, around });
      const journal = service === byHand ? [] : [undefined];
      const outcome = await orders.place({ ...REQUEST, ...request }, ...journal, controller.signal);
      const { name, irreversibleStep } = outcome.error ?? {};
      const status = irreversibleStep ? 'past the point of no return' : answer(outcome)[0];
      const answered = name === 'AbortError' ? name : status;
      const { charge = 0, refund = 0, callPickup = 0, send = 0 } = calls;
      return { answered, books: await audit(), calls: { charge, refund, callPickup, send } };
    }

    function same(title, trouble, answered, books) {
      it(`has the same effects when ${title}`, async () => {
        const effects = await effectsOf({ Orders, Stock }, trouble);
        expect(effects).to.deep.include({ answered, books });
        expect(await effectsOf(byHand, trouble)).to.deep.equal(effects);
      });
    }

    same('all goes well', {}, 201, PLACED);
    same('the user is unknown', { request: { userId: 'bob' } }, 401, UNDONE);
    same('the cart is empty', { request: { cartId: 'other' } }, 400, UNDONE);
    same('the coupon is bad', { request: { coupon: 'FREE' } }, 422, UNDONE);
    same('an item is sold out', { sql: 'update stock set count = 1' }, 409, {
      ...UNDONE,
      stock: 2,
    });
    same(
      'another order holds the cart',
      { sql: `insert into locks values ('cart', 'other')` },
      409,
      { ...UNDONE, locks: 1 },
    );

    for (const name of ['lock', 'user', 'cart', 'reserve', 'coupon', 'charge', 'ship']) {
      for (const how of ['fails', 'loses its reply'])
        same(`${name} ${how}`, { faults: { [name]: how } }, 500, UNDONE);
      same(`${name} is aborted`, { faults: { [name]: 'is aborted' } }, 'AbortError', UNDONE);
    }
    for (const how of ['fails', 'loses its reply']) {
      same(`charge ${how} twice`, { faults: { charge: [how, 2] } }, 201, PLACED);
      same(`refund ${how} twice`, { faults: { ship: how, refund: [how, 2] } }, 500, UNDONE);
      same(
        `callPickup ${how}`,
        { faults: { callPickup: how } },
        'past the point of no return',
        PLACED,
      );
      same(`the mail ${how}`, { faults: { send: how } }, 201, PLACED);
    }

    const unsaved = (more?) => ({ faults: { saveOrder: 'fails', ...more } });
    same('saveOrder fails', unsaved(), 500, UNDONE);
    same('hasOrder fails too', unsaved({ hasOrder: 'fails' }), 500, UNDONE);
    same('recall fails too', unsaved({ recall: 'fails' }), 500, { ...UNDONE, parcels: 1 });
    same('refund fails too', unsaved({ refund: 'fails' }), 500, { ...UNDONE, paid: 900 });
    same('release fails too', unsaved({ release: 'fails' }), 500, { ...UNDONE, stock: 7 });
    same('unlock fails', { faults: { unlock: 'fails' } }, 201, { ...PLACED, locks: 1 });

    const saved = (more?) => ({ faults: { saveOrder: 'loses its reply', ...more } });
    same('saveOrder loses its reply', saved(), 201, PLACED);
    same(
      'callPickup then fails',
      saved({ callPickup: 'fails' }),
      'past the point of no return',
      PLACED,
    );
    for (const name of ['saveOrder', 'callPickup'])
      same(`${name} is aborted`, { faults: { [name]: 'is aborted' } }, 'AbortError', PLACED);
  });
});
