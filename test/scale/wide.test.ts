import { getEventListeners } from 'node:events';
import { expect } from 'chai';
import { journal } from '../../src/durable/index.js';
import { step } from '../../src/index.js';
import { flowJournal, sleep } from '../support/flows.js';
import { host } from '../support/helpers.js';

const times = (length, make) => Array.from({ length }, (_, index) => make(index));

describe('many steps side by side', () => {
  const STARTS = {
    steps: (run, work) => run.step('work', work),
    'steps with a retry': (run, work) => run.step('work', work, { retry: 2 }),
    calls: (run, work) =>
      host.pipe(1, { through: [step(async (_subject, context) => work(context))], within: run }),
  };
  for (const [name, start] of Object.entries(STARTS)) {
    // Node warns of a leak from the eleventh listener on, and adds each in linear time.
    it(`have a signal each, as ${name}, and a failure aborts them all`, async () => {
      let [mostListeners, aborts] = [0, 0];
      const wait = ({ signal }) =>
        new Promise((resolve) => {
          signal.addEventListener('abort', () => resolve(aborts++));
          mostListeners = Math.max(mostListeners, getEventListeners(signal, 'abort').length);
        });
      const { message } = await flowJournal().play((run) =>
        Promise.all([...times(600, () => start(run, wait)), Promise.reject(new Error('down'))]),
      );
      expect([message, mostListeners, aborts]).to.deep.equal(['down', 1, 600]);
    });
  }

  it('are replayed from a journal in the order in which they ended', async () => {
    const records = new Map();
    const record = async (key, work) => {
      if (!records.has(key)) records.set(key, await work());
      return records.get(key);
    };
    const play = async () => {
      const ended = [];
      const branch = async (run, index) => {
        await run.step(`first ${index}`, () => sleep((index * 7) % 11));
        await run.step(`second ${index}`, () => sleep((index * 5) % 13));
        ended.push(index);
      };
      const { status } = await flowJournal().play(
        (run) => Promise.all(times(300, (index) => branch(run, index))),
        { journal: journal(record) },
      );
      return { status, ended };
    };
    const first = await play();
    expect([first.status, first.ended.length]).to.deep.equal(['succeeded', 300]);
    expect(first.ended).not.to.deep.equal(times(300, (index) => index));
    expect(await play()).to.deep.equal(first);
  });
});
