// The runs whose records are in test/fixtures/records-1.json. A run in flight depends on its steps,
// so these must not change.
import { flow, halt, keep, Operation, Pipe, pipeline, refuse, step, tap } from '../../src/index.js';

export class Money {
  constructor(cents) {
    this.cents = cents;
  }
}
export class CardError extends Error {
  code = 'declined';
}
export const classes = [Money, CardError];

/** Logs each call that it gets, with its key. */
export class Shop extends Pipe {
  calls = [];

  place(ending, journal) {
    return this.tryPipe(
      { ending },
      {
        through: [
          keep('quote', 'quote', { rollback: 'unquote' }),
          tap('mark'),
          tap('mail', { continueOnError: true }),
          pipeline([step('pack', { skipOn: () => true })], { host: this }),
          step(flow('pay'), { skipOn: () => false }),
        ],
        journal,
      },
    );
  }

  note(name, { key }, result) {
    this.calls.push(`${name} ${key}`);
    return result;
  }
  quote(_order, context) {
    const quote = {
      at: new Date(0),
      big: 2n ** 70n,
      none: undefined,
      price: new Money(450),
      $: [NaN],
    };
    return this.note('quote', context, quote);
  }
  unquote({ price }) {
    this.calls.push(`unquote ${price.cents}`);
  }
  mark(order, context) {
    order.isMarked = this.note('mark', context, true);
  }
  mail(_order, context) {
    throw this.note('mail', context, new RangeError('full', { cause: 'quota' }));
  }
  pack() {}
  hold(sku, context) {
    return this.note(`hold ${sku}`, context, sku);
  }
  release(sku) {
    this.calls.push(`release ${sku}`);
    if (sku === 'tea') throw new Error('stuck');
  }

  async pay(order, run) {
    await this.pipeEach(['cup', 'tea'], {
      through: [step('hold', { rollback: 'release' })],
      within: run,
    });
    await Promise.all(
      ['a', 'b'].map((name) => run.step(name, (context) => this.note(name, context))),
    );
    await new Audit(this).run(order, { within: run });
    if (order.ending === 'failed')
      await run.step('charge', (context) =>
        Promise.reject(this.note('charge', context, new CardError('no'))),
      );
    return order.ending === 'refused' ? refuse({ code: 'late' }) : halt(order, 'paid');
  }
}

class Audit extends Operation {
  constructor(shop) {
    super();
    this.shop = shop;
  }
  execute(_order, run) {
    return run.step('audit', (context) => this.shop.note('audit', context, 1));
  }
}
