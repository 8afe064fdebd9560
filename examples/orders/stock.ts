import { type Flow, halt, Pipe, step } from 'service-pipe';
import type { Reservation, Tables } from './shop.js';

export class Stock extends Pipe {
  constructor(private readonly tables: Tables) {
    super();
  }

  /** Gives false if there is too little. Otherwise the item is put back if the flow fails. */
  reserve(item: Reservation, within: Flow) {
    const take = step('take', { rollback: { action: 'putBack', evenIfFailed: true } });
    return this.pipe(item, { through: [take], within });
  }

  async take(item: Reservation) {
    return (await this.tables.reserve(item)) || halt(false);
  }

  async putBack(_taken: unknown, item: Reservation) {
    await this.tables.release(item);
  }
}
