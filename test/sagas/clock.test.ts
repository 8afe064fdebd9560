import { expect } from 'chai';
import { sleep, step } from '../../src/index.js';
import { abortedAfter, FLOWS, messageOf, newJournal, tryList } from '../rules/scene.js';
import { host } from '../support/helpers.js';
import { FORMS, HOLDERS, inEach, stepIn, useSaga, WAYS } from './scene.js';

const DAY = 86_400_000;

describe('retries by the clock', () => {
  const { log, played, does, failing } = useSaga();

  inEach(WAYS, (play) => {
    /** When each attempt started, and when and how the run ended. Attempt n throws "n". */
    async function timesOf(retry, options?) {
      const starts = [];
      const work = () => Promise.reject(new Error(String(starts.push(Date.now()))));
      const ending = play([{ name: 'call', work, retry }], options);
      return played(ending.then(({ error }) => [starts, Date.now(), messageOf(error)]));
    }

    const RETRIES = {
      'begin no wait that would pass maxTime': [
        { maxTime: 1000, delay: 200, factor: 2 },
        [0, 200, 600],
      ],
      'may start an attempt just at maxTime': [{ maxTime: 200, delay: 100 }, [0, 100, 200]],
      'end at attempts, if that comes first': [{ maxTime: 1000, delay: 1, attempts: 2 }, [0, 1]],
      'wait as delayFor says, or as usual': [
        { attempts: 4, delay: 10, delayFor: ({ message }) => ({ 1: 500, 2: 0 })[message] },
        [0, 500, 500, 510],
      ],
      'let neither maxDelay nor jitter shorten that': [
        { attempts: 2, delay: 1, maxDelay: 5, jitter: true, delayFor: () => 500 },
        [0, 500],
      ],
      'wait for longer than one timer can': [
        { attempts: 2, delayFor: () => 40 * DAY },
        [0, 40 * DAY],
      ],
      'do not wait for a time that is past': [{ attempts: 2, delayFor: () => -5 }, [0, 0]],
      'give up at once if delayFor asks for more than maxTime': [
        { maxTime: 1000, delay: 1, delayFor: () => 5000 },
        [0],
      ],
    };
    for (const [what, [retry, starts]] of Object.entries(RETRIES)) {
      it(what, async () => {
        expect(await timesOf(retry)).to.deep.equal([starts, starts.at(-1), String(starts.length)]);
      });
    }

    it('stop waiting at an abort', async () => {
      const retry = { attempts: 2, delayFor: () => 5000 };
      expect(await timesOf(retry, { signal: abortedAfter(20) })).to.deep.equal([
        [0],
        20,
        'cancelled',
      ]);
    });

    it('count the time that attempts take, but cut none short', async () => {
      const slow = does(
        'call',
        { retry: { maxTime: 100, attempts: 9 } },
        { wait: 70, throws: 'busy' },
      );
      await played(play([slow]));
      expect([log, Date.now()]).to.deep.equal([['call', 'call'], 140]);
    });
  });

  inEach({ 'a list': WAYS.step, 'a flow': WAYS['a flow'] }, (play) => {
    it('lose no error if delayFor throws', async () => {
      const retry = { attempts: 2, delayFor: failing('delayFor').work };
      const { error } = await played(play([does('call', { retry }, { throws: 'busy' })]));
      expect([error, error.stepError].map(messageOf)).to.deep.equal(['down', 'busy']);
    });
  });

  it('keep a run synchronous with maxTime and attempts alone', () => {
    const flaky = does('call', { retry: { maxTime: 100, attempts: 2 } }, { throws: 'busy' }, {});
    expect(host.pipe({}, [FORMS.step(flaky)])).to.equal('call');
  });

  it('are allowed on a journal for a list that is one record', async () => {
    const options = { retry: { maxTime: 10, delay: 10 }, timeout: 1000 };
    await played(
      tryList([step(HOLDERS['a list']([failing()]), options)], { journal: newJournal() }),
    );
    expect(log).to.deep.equal(['ship', 'ship']);
  });
});

describe('sleep', () => {
  const { log, played, undoable } = useSaga();

  inEach(FLOWS, (play, name) => {
    it('pauses a flow, even for months', async () => {
      const time = name.includes('timeout') ? 5000 : 90 * DAY;
      await played(play((run) => sleep(run, time).then(() => log.push(Date.now()))));
      expect(log).to.deep.equal([time]);
    });

    it('rejects at an abort, and leaves no timer', async () => {
      const body = (run) => stepIn(run, undoable('a')).then(() => sleep(run, DAY));
      const { error } = await played(play(body, { signal: abortedAfter(20) }));
      expect([messageOf(error), log, Date.now()]).to.deep.equal(['cancelled', ['a', 'undo a'], 20]);
    });

    it('sleeps through an abort past a point of no return', async () => {
      const body = (run) =>
        run.step('pay', () => {}, { irreversible: true }).then(() => sleep(run, 50));
      const { status } = await played(play(body, { signal: abortedAfter(20) }));
      expect([status, Date.now()]).to.deep.equal(['succeeded', 50]);
    });
  });
});

describe('a step is known to wait', () => {
  const action = () => {};
  const OPTIONS = {
    delayFor: { retry: { attempts: 2, delayFor: () => 1 } },
    'an async clean-up': { cleanup: async () => {} },
    'an async action': { rollback: { action: async () => {} } },
    'a rollback’s timeout': { rollback: { action, timeout: 100 } },
    'a rollback’s delay': { rollback: { action, retry: { attempts: 2, delay: 1 } } },
    'a clean-up’s delayFor': { cleanup: { action, retry: { attempts: 2, delayFor: () => 1 } } },
  };
  inEach(FORMS, (form) => {
    for (const [what, options] of Object.entries(OPTIONS)) {
      it(`by ${what}`, () => {
        expect(host.pipe({}, [form({ work: action, ...options })])).to.be.instanceOf(Promise);
      });
    }
  });
});
