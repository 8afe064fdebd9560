import { type Flow, halt, Pipe, step } from 'service-pipe';
import type { Item, Tables } from './shop.js';

export class Stock extends Pipe {
  constructor(private readonly tables: Tables) {
    super();
  }

  /** Gives false if there is too little. Otherwise the item is put back if the flow fails. */
  reserve(item: Item, within: Flow) {
    return this.pipe(item, { through: [step('take', { rollback: 'putBack' })], within });
  }

  async take({ sku, quantity }: Item) {
    return (await this.tables.addStock(sku, -quantity)) || halt(false);
  }

  async putBack(_taken: boolean, { sku, quantity }: Item) {
    await this.tables.addStock(sku, quantity);
  }
}
