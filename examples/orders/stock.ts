import { type Flow, halt, Pipe, step, type StepContext } from 'service-pipe';
import type { Item, Tables } from './shop.js';

export class Stock extends Pipe {
  constructor(private readonly tables: Tables) {
    super();
  }

  /** Gives false if there is too little. Otherwise the item is put back if the flow fails. */
  reserve(item: Item, within: Flow) {
    return this.pipe(item, { through: [step('take', { rollback: 'putBack' })], within });
  }

  async take(item: Item, { key }: StepContext) {
    return (await this.tables.reserve(item, key)) ?? halt(false);
  }

  async putBack(reservationId: string) {
    await this.tables.release(reservationId);
  }
}
