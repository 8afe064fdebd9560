// Engines in memory, which can be made to crash. The integration tests use the real ones.
import { AsyncLocalStorage } from 'node:async_hooks';
import { journal } from '../../src/durable/index.js';

export class Crash extends Error {}

/** Tells code inside a record's work whether that has come to be kept. */
export const inRecord = new AsyncLocalStorage();

/** `matching` is 'name', as OpenWorkflow's, or 'position', as DBOS's. */
export function engineBy(matching = 'name', records = new Map()) {
  /** One process. It dies at the record `at`: 'before' its work, 'after' that, or once it is 'stored'. */
  function life({ at = 0, when = 'after', delay = () => {}, ...options } = {}) {
    const state = { isDead: false, asked: 0 };
    const stayAlive = (position, now) => {
      state.isDead ||= position === at && when === now;
      if (state.isDead) throw new Crash();
    };
    async function record(key, work) {
      const position = ++state.asked;
      const slot = matching === 'name' ? key : position;
      await delay();
      stayAlive(position, 'before');
      if (!records.has(slot)) {
        const fate = { isKept: false };
        const output = JSON.stringify(await inRecord.run(fate, work));
        await delay();
        stayAlive(position, 'after');
        records.set(slot, { key, output });
        fate.isKept = true;
      }
      stayAlive(position, 'stored');
      if (records.get(slot).key !== key) throw new Error(`${key} is not at position ${position}`);
      return JSON.parse(records.get(slot).output);
    }
    return Object.assign(state, { journal: journal(record, options) });
  }
  return { records, life, journal: (options) => life(options).journal };
}
