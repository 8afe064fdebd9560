// The program whose records are in fixtures/anonymous-1.json. It must stay as it is.

/** A service whose methods and operation are behind decorators, built on the given copy of the package. */
export function decoratedShop({ flow, lazy, Operation, Pipe, pipeline, step, tap }) {
  const calls = [];
  const undo = (name) => ({ rollback: () => void calls.push(`undo ${name}`) });

  class Invoice extends Operation {
    execute(n, { key }) {
      calls.push(`invoice ${key}`);
      return n;
    }
    rollback = undo('invoice').rollback;
  }
  const DecoratedInvoice = ((type) => class extends type {})(Invoice);

  class Shop extends Pipe {
    calls = calls;
    place(journal) {
      const inner = pipeline([step(this.save, undo('inner'))], { host: this });
      const through = [
        tap(this.save, undo('first')),
        step(inner, { validate: () => true, skipOn: () => false }),
        DecoratedInvoice,
        lazy(() => step(this.save, undo('lazy'))),
        step(flow(this.finish), { validate: () => true }),
      ];
      return this.tryPipe(1, { through, journal, config: { skipOn: () => false } });
    }
    save(n, { key }) {
      calls.push(`save ${key}`);
      return n;
    }
    async finish(n, run) {
      for (const turn of ['once', 'twice'])
        await this.pipe(n, { through: [step(this.save, undo(turn))], within: run });
      await new DecoratedInvoice().run(n, { within: run });
      await run.step('hold', () => calls.push('hold'), undo('hold'));
      await this.pipe(n, { through: [this.charge], within: run });
    }
    charge() {
      calls.push('charge');
      throw new Error('declined');
    }
  }
  const decorate = (method) =>
    function (...args) {
      return method.apply(this, args);
    };
  for (const name of ['save', 'finish', 'charge'])
    Shop.prototype[name] = decorate(Shop.prototype[name]);
  return new Shop();
}
