// An engine in memory that waits, and that can be made to suspend or crash a run at any record.
import { journal } from '../../src/durable/index.js';

export class Suspended extends Error {}

/**
 * `events` are the answers of its waits, in turn. By 'position' it holds a replay to the order of all
 * its calls, as DBOS does. By 'name' it suspends the run at each new wait, as OpenWorkflow does.
 */
export function waitingEngine({ matching = 'name', events = [], delay = () => {} } = {}) {
  const kept = new Map();
  const waits = [];
  const left = [...events];

  /** One start of the run. The engine throws at its call number `at`, `when` it is 'before' or 'after' the work. */
  function start({ at = 0, when = 'before' } = {}) {
    let [calls, running, isOver] = [0, 0, false];
    async function memoised(key, work) {
      const position = ++calls;
      const slot = matching === 'name' ? key : position;
      const goOn = (now) => {
        isOver ||= position === at && when === now;
        if (isOver) throw new Suspended();
      };
      await delay();
      goOn('before');
      if (!kept.has(slot)) kept.set(slot, { key, output: await work(slot) });
      goOn('after');
      if (kept.get(slot).key !== key) throw new Error(`${key} is not at position ${position}`);
      return kept.get(slot).output;
    }
    const record = (key, work) => (running++, memoised(key, work).finally(() => running--));
    async function wait(key, { ms, event }) {
      if (running > 0) throw new Error(`${key} began beside a step`);
      let isNew = false;
      const answer = await memoised(key, () => {
        isNew = true;
        waits.push({ key, ms, event });
        return event !== undefined && left.length > 0 ? { data: left.shift() } : null;
      });
      if (isNew && matching === 'name') throw new Suspended();
      return answer;
    }
    return journal(record, { id: 'run', wait });
  }

  /** Starts the run until it is no longer suspended. */
  async function finish(run, firstStart) {
    for (let options = firstStart; ; options = undefined) {
      try {
        return await run(start(options));
      } catch (thrown) {
        if (!(thrown instanceof Suspended)) throw thrown;
      }
    }
  }
  return { kept, waits, start, finish };
}
