import { expect } from 'chai';
import { around, flow, originalError, pipeline, PipeUsageError } from '../../src/index.js';
import { sleep } from '../support/clock.js';
import { host } from '../support/helpers.js';
import {
  abortedAfter,
  CALLS,
  fails,
  FLOWS,
  ignore,
  IN_MEMORY,
  operationOf,
  ticks,
  tryList,
  useScene,
} from './scene.js';

describe('the handlers of a flow', () => {
  const { log, heard, logged, config, effect, played, reportedBy } = useScene();
  const play = FLOWS['a flow'];
  const pair = (run) => Promise.all([run.step('user', ignore), run.step('cart', ignore)]);

  // `late` puts off a step's failure by some ticks, as a row of async helpers does.
  const CASES = {
    'not an error that was caught while another was being rethrown': {
      async body(run, late) {
        await pair(run);
        try {
          await late(run.step('charge', fails('declined')));
        } catch (error) {
          await late(run.step('notify', fails('no mail'))).catch(ignore);
          throw error;
        }
      },
      hears: ['declined'],
    },
    'not the failures that ended before the failing step began': {
      async body(run, late) {
        await Promise.allSettled(['a', 'b'].map((name) => late(run.step(name, fails(name, 5)))));
        await late(run.step('charge', fails('declined')));
      },
      hears: ['declined'],
    },
    'a failure that overlapped the failing step and came before it, though it was caught': {
      body: (run, late) =>
        Promise.all([
          late(run.step('mail', fails('no mail', 5))).catch(ignore),
          late(run.step('charge', fails('declined', 10))),
        ]),
      hears: ['declined', 'no mail'],
    },
    'a failure that overlapped the failing step and came after it': {
      async body(run, late) {
        const steps = [run.step('charge', fails('declined', 5)), run.step('mail', fails('no', 10))];
        throw (await Promise.allSettled(steps.map(late)))[0].reason;
      },
      hears: ['declined', 'no'],
    },
    'both of two failures in one turn, whichever reaches the function first': {
      body: (run, late) =>
        Promise.all([
          late(run.step('save', () => Promise.reject(new Error('disk full')))),
          run.step('mail', () => Promise.reject(new Error('no mail'))),
        ]),
      hears: ['disk full', 'no mail'],
    },
    'the failures since a step last started, beside an error of the function’s own': {
      async body(run, late) {
        await Promise.allSettled(['a', 'b'].map((name) => late(run.step(name, fails(name, 5)))));
        await Promise.allSettled(['c', 'd'].map((name) => late(run.step(name, fails(name, 5)))));
        throw new Error('own');
      },
      hears: ['own', 'c', 'd'],
    },
    'not the failure of a step that ran alone, which the function replaced': {
      async body(run, late) {
        await pair(run);
        await late(run.step('charge', fails('declined', 5))).catch(fails('own'));
      },
      hears: ['own'],
    },
    'nothing that a flow which succeeds has caught': {
      body: (run, late) =>
        Promise.allSettled(['a', 'b'].map((name) => late(run.step(name, fails(name, 5))))),
      hears: [],
    },
  };

  for (const [what, { body, hears }] of Object.entries(CASES)) {
    for (const [kind, play] of Object.entries(FLOWS)) {
      it(`hear ${what}, in ${kind}`, async () => {
        for (const count of [0, 3, 39, 41, 200]) {
          const late = (promise) => (count ? promise.finally(() => ticks(count)) : promise);
          await played(play((run) => body(run, late), { config }));
          expect(heard.splice(0), `after ${count} ticks`).to.have.members(hears);
        }
        expect(logged).to.deep.equal([]);
      });
    }
  }

  for (const [kind, play] of Object.entries(IN_MEMORY)) {
    for (const [what, rounds, hears] of [
      ['the failures since a step last started', ['ab', 'cd'], ['c', 'd']],
      ['nothing of a step that ran alone', ['ab', 'c'], []],
    ]) {
      it(`hear ${what}, when ${kind} is aborted`, async () => {
        async function body(run) {
          for (const names of rounds)
            await Promise.allSettled([...names].map((name) => run.step(name, fails(name, 5))));
          await sleep(100);
        }
        await played(play(body, { config, signal: abortedAfter(50) }));
        expect(heard).to.have.members(hears);
      });
    }

    it(`hear a failure that nobody awaited, and one after the end, in ${kind}`, async () => {
      async function body(run) {
        run.step('forgotten', fails('forgotten'));
        await sleep(5);
        await run.step('between', ignore);
        run.step('late', fails('late', 10));
        throw new Error('own');
      }
      await played(play(body, { config }));
      expect(heard).to.have.members(['own', 'forgotten', 'late']);
    });

    it(`are told, or else the caller is, that a race’s loser was refused its next step, in ${kind}`, async () => {
      async function book(run, name, wait) {
        await effect(run, `hold ${name}`, () => sleep(wait));
        await effect(run, `confirm ${name}`);
      }
      const body = (run) => Promise.race([book(run, 'A', 10), book(run, 'B', 20)]);
      const told = [];
      const errorHandlers = [(error) => told.push(originalError(error))];
      const outcome = await played(play(body, { config: { errorHandlers } }));
      const [refused, ...more] = new Set([...told, ...reportedBy(outcome)]);
      expect(refused).to.be.instanceOf(PipeUsageError);
      expect(refused.message).to.include('confirm B');
      expect(more).to.deep.equal([]);
      expect(log).not.to.include('confirm B');
    });
  }

  for (const [kind, call] of Object.entries(CALLS)) {
    for (const [timing, wait] of [['a synchronous'], ['an asynchronous', 5]]) {
      it(`hear once of ${timing} call by ${kind}, whose original the flow throws`, async () => {
        async function body(within) {
          try {
            await call([fails('sold out', wait)], { within, config });
          } catch (error) {
            throw originalError(error);
          }
        }
        await played(play(body, { config }));
        expect([heard, logged]).to.deep.equal([['sold out'], []]);
      });
    }
  }

  it('hear once of an Outcome whose original the flow throws', async () => {
    async function body(within) {
      throw originalError((await tryList([fails('sold out')], { within, config })).error);
    }
    await played(play(body, { config }));
    expect(heard).to.deep.equal(['sold out']);
  });

  it('hear what a call with those handlers threw, and what an around caught', async () => {
    const body = (within) => CALLS.pipe([fails('sold out', 5)], { within, config }).catch(ignore);
    await played(play(body, { config }));
    const lenient = around(async (_subject, next) => next().catch(ignore));
    await played(tryList([lenient, fails('declined', 5)], { config }));
    expect(heard).to.deep.equal(['sold out', 'declined']);
  });

  it('hear a failure of another branch, however long the first failure takes to reach the function', async () => {
    const second = async (run) => {
      await run.step('user', () => ticks(20));
      await run.step('address', async () => {});
      await run.step('mail', async () => fails('no mail')());
    };
    const first = (run) => run.step('charge', fails('declined')).finally(() => ticks(200));
    await played(play((run) => Promise.all([first(run), second(run)]), { config }));
    expect(heard).to.deep.equal(['declined', 'no mail']);
  });

  describe('in a batch', () => {
    const CAUGHT = {
      'a step': (run) => run.step('try', fails('declined')),
      'a step that timed out': (run) => run.step('try', () => sleep(5), { timeout: 1 }),
      'a call': (within) => CALLS.pipe([fails('declined', 1)], { within }),
    };
    for (const [what, attempt] of Object.entries(CAUGHT)) {
      async function execute(id, run) {
        if (id === 0) await attempt(run).catch(() => sleep(100));
        else await run.step('save', () => sleep(10));
        log.push(id);
      }
      for (const [kind, target] of [
        ['a flow', flow(execute)],
        ['an operation', operationOf(execute)],
        ['a nested flow', pipeline([flow(execute)])],
      ]) {
        it(`hear nothing, and the batch goes on, while ${kind} that caught ${what} waits`, async () => {
          await played(host.pipeEach([0, 1, 2, 3], { through: [target], concurrency: 2, config }));
          expect([log, heard]).to.deep.equal([[1, 2, 3, 0], []]);
        });
      }
    }
  });
});
