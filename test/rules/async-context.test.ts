// These use real timers, as a fake one does not call back in the context in which it was set.
import { AsyncLocalStorage, AsyncResource } from 'node:async_hooks';
import { expect } from 'chai';
import { around, pipeline, step } from '../../src/index.js';
import { untilAborted } from '../support/flows.js';
import { nextTurn } from '../support/helpers.js';
import { CALLS, fails, flowOf, FLOWS, ignore, IN_MEMORY, messageOf, tryList } from './scene.js';

describe('the async context', () => {
  const tenant = new AsyncLocalStorage();
  const seen = [];
  const see = (what) => () => void seen.push(`${what} as ${tenant.getStore()}`);
  const book = step(async (subject) => (see('book')(), subject), { rollback: see('undo') });
  beforeEach(() => (seen.length = 0));

  /** Starts a run as one tenant, and aborts it as another once it calls `ready`. */
  async function abortedByAdmin(start) {
    const controller = new AbortController();
    let ready, goOn;
    const isReady = new Promise((resolve) => (ready = resolve));
    const aborted = new Promise((resolve) => (goOn = resolve));
    const outcome = tenant.run('t1', () => start(controller.signal, () => (ready(), aborted)));
    await isReady;
    await nextTurn();
    tenant.run('admin', () => (controller.abort(), goOn()));
    await outcome;
  }

  describe('of a rollback', () => {
    for (const [kind, call] of Object.entries(CALLS)) {
      it(`is the flow’s, when that fails after a call by ${kind}`, async () => {
        const body = (within) => tenant.run('t1', () => call([book], { within })).then(fails('no'));
        await tenant.run('outer', () => FLOWS['a flow'](body));
        expect(seen).to.deep.equal(['book as t1', 'undo as outer']);
      });

      it(`is that of a call by ${kind} that fails, and so undoes itself`, async () => {
        const body = (within) => tenant.run('t1', () => call([book, fails('no')], { within }));
        await tenant.run('outer', () => FLOWS['a flow'](body));
        expect(seen).to.deep.equal(['book as t1', 'undo as t1']);
      });
    }

    for (const [kind, play] of Object.entries(FLOWS)) {
      it(`is that of ${kind}, unless the rollback is bound to its step’s`, async () => {
        async function body(run) {
          await tenant.run('t1', async () => {
            await run.step('plain', ignore, { rollback: see('plain') });
            await run.step('bound', ignore, { rollback: AsyncResource.bind(see('bound')) });
          });
          throw new Error('no');
        }
        await tenant.run('outer', () => play(body));
        expect(seen).to.deep.equal(['bound as t1', 'plain as outer']);
      });
    }

    it('is a transaction’s only while that is open', async () => {
      const atomic = around(async (_s, next) => tenant.run('tx', next), { transaction: true });
      await tenant.run('outer', () => tryList([atomic, book, fails('no')]));
      await tenant.run('outer', () => tryList([pipeline([atomic, book]), fails('no')]));
      expect(seen).to.deep.equal(['book as tx', 'undo as tx', 'book as tx', 'undo as outer']);
    });

    it('is the run’s after a timeout', async () => {
      const stuck = pipeline([book, () => new Promise(ignore)]);
      await tenant.run('t1', () => tryList([step(stuck, { timeout: 5 })]));
      expect(seen).to.deep.equal(['book as t1', 'undo as t1']);
    });

    it('is the run’s, whoever aborts it', async () => {
      await abortedByAdmin((signal, ready) => tryList([book, ready], { signal }));
      expect(seen).to.deep.equal(['book as t1', 'undo as t1']);
    });
  });

  describe('of a handler is its run’s, whoever aborts it', () => {
    const config = { errorHandlers: [(error) => see(messageOf(error))()] };
    const BODIES = {
      'a call that was caught': async (within, ready) => {
        await CALLS.pipe([async () => fails('down')()], { within, config }).catch(ready);
      },
      'a step that nobody awaited': (run, ready) => (run.step('mail', fails('down')), ready()),
      'a step that was caught beside another': (run, ready) =>
        Promise.all([run.step('wait', ready), run.step('mail', fails('down')).catch(ignore)]),
      'a step that fails at the abort': (run, ready) =>
        run.step('mail', (context) => (ready(), untilAborted(fails('down'))(context))),
      'a retry that was waiting': (run, ready) =>
        run.step('mail', () => (ready(), fails('down')()), {
          retry: { attempts: 2, delay: 60_000 },
        }),
    };
    for (const [what, body] of Object.entries(BODIES)) {
      for (const [kind, play] of Object.entries(IN_MEMORY)) {
        it(`for ${what}, in ${kind}`, async () => {
          await abortedByAdmin((signal, ready) =>
            play((run) => body(run, ready), { signal, config }),
          );
          expect(seen).to.deep.equal(['down as t1']);
        });
      }
    }

    it('for a rollback that fails', async () => {
      const charge = flowOf((run) => run.step('charge', ignore, { rollback: fails('down') }));
      await abortedByAdmin((signal, ready) => tryList([charge, ready], { signal, config }));
      expect(seen).to.deep.equal(['down as t1']);
    });
  });
});
