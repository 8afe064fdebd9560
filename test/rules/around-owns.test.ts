import { AsyncLocalStorage } from 'node:async_hooks';
import { expect } from 'chai';
import {
  around,
  Operation,
  originalError,
  pipeline,
  refuse,
  step,
  TimeoutError,
} from '../../src/index.js';
import { sleep } from '../support/clock.js';
import { untilAborted } from '../support/flows.js';
import {
  CALLS,
  fails,
  flowOf,
  FLOWS,
  ignore,
  messageOf,
  newJournal,
  outcomeOf,
  tryList,
  useScene,
} from './scene.js';

describe('what wraps a step owns it', () => {
  const { log, heard, logged, config, effect, undoable, undone, played } = useScene();

  describe('an around whose function fails while next is running', () => {
    const losing = (_subject, next) => Promise.race([next(), fails('connection lost', 10)()]);
    const save = step(
      async (subject, { signal }) => {
        await sleep(20);
        log.push(signal.aborted ? 'save, signalled' : 'save');
        return subject;
      },
      { rollback: () => log.push('undo save') },
    );
    const rest = [undoable('hold'), save, undoable('charge'), undoable('mail')];
    const stopped = ['hold', 'save, signalled', 'undo save', 'undo hold'];

    const LISTS = {
      'a list': () => [around(losing), ...rest],
      'a transaction': () => [around(losing, { transaction: true }), ...rest],
      'a list with a timeout': () => [step(pipeline([around(losing), ...rest]), { timeout: 99 })],
      'a list with another around': () => [around(losing), around((_s, next) => next()), ...rest],
      'a nested list': () => [around(losing), pipeline(rest)],
      'an operation': () => [Object.assign(new (Operation.compose(rest))(), { around: losing })],
      'a call within a flow': () => [
        flowOf((within) => CALLS.pipe([around(losing), ...rest], { within })),
      ],
      'a list whose rest is a flow': () => [
        around(losing),
        flowOf((within) => CALLS.pipe(rest, { within })),
      ],
    };
    for (const [kind, through] of Object.entries(LISTS)) {
      it(`signals the running step of ${kind}, starts no more, and fails the run`, async () => {
        const { error, errors } = await played(tryList(through(), { config }));
        expect(log).to.deep.equal(stopped);
        expect([messageOf(error), errors]).to.deep.equal(['connection lost', []]);
        expect([heard, logged]).to.deep.equal([['connection lost'], []]);
      });
    }

    it('does so when it throws at once', async () => {
      const rash = (_subject, next) => (next(), fails('rash')());
      const through = [around(rash), async () => sleep(5), undoable('charge')];
      expect(await played(tryList(through))).to.include({ method: 'rash', message: 'rash' });
      expect(log).to.deep.equal([]);
    });

    it('does so when it refuses', async () => {
      const refusing = (_subject, next) => Promise.race([next(), sleep(10, refuse('busy'))]);
      expect(await played(tryList([around(refusing), ...rest]))).to.include({ refusal: 'busy' });
      expect(log).to.deep.equal(stopped);
    });

    it('keeps its own error, and reports what the running step then throws', async () => {
      const outcome = await played(tryList([around(losing), fails('closed', 20)], { config }));
      expect(outcome).to.include({ method: 'losing', message: 'connection lost' });
      expect(heard).to.have.members(['connection lost', 'closed']);
    });

    it('reports nothing of a step that only gives the signal’s reason back', async () => {
      const waits = step((_subject, context) => untilAborted()(context));
      await played(tryList([around(losing), waits], { config }));
      expect([heard, logged]).to.deep.equal([['connection lost'], []]);
    });
  });

  describe('a timeout outside a transaction', () => {
    const current = new AsyncLocalStorage();
    async function transaction(_subject, next) {
      try {
        return await current.run('inside', next);
      } catch (error) {
        log.push(`next threw ${error.name}`);
        await sleep(30);
        log.push('ROLLBACK');
        throw error;
      }
    }
    const atomic = around(transaction, { transaction: true });
    const take = step((subject) => subject, {
      rollback: () => log.push(`undo take ${current.getStore()}`),
    });
    const SLOW = {
      'obeys its signal': step((_subject, context) => untilAborted()(context)),
      'ignores its signal': async () => sleep(200),
      'never ends': async () => new Promise(ignore),
    };
    const TIMED = {
      'a list': (steps) => pipeline([undoable('hold'), pipeline(steps)]),
      'an operation': (steps) => Operation.compose([undoable('hold'), ...steps]),
      'a flow': (steps) =>
        flowOf(async (within) => (await effect(within, 'hold'), CALLS.pipe(steps, { within }))),
    };
    for (const [kind, holding] of Object.entries(TIMED)) {
      for (const [how, slow] of Object.entries(SLOW)) {
        it(`makes next throw inside it, in ${kind} whose step ${how}`, async () => {
          const timed = step(holding([atomic, take, slow]), { timeout: 10 });
          const { error } = await played(tryList([undoable('first'), timed], { config }));
          expect(originalError(error)).to.be.instanceOf(TimeoutError);
          expect(log.slice(2)).to.deep.equal([
            'undo take inside',
            'next threw TimeoutError',
            'ROLLBACK',
            'undo hold',
            'undo first',
          ]);
          expect([heard, logged]).to.deep.equal([[messageOf(error)], []]);
        });
      }
    }
  });

  describe('an interceptor that does not wait for proceed()', () => {
    const FORGETFUL = {
      plain: (proceed) => void proceed(),
      async: async (proceed) => void proceed(),
      slow: async (proceed) => void (proceed(), await sleep(20)),
    };
    const list = (work) => [
      undoable('hold'),
      step(async () => work(), { name: 'charge' }),
      undoable('ship'),
    ];
    const body = (work) => async (run) => {
      await effect(run, 'hold');
      await run.step('charge', work);
      await effect(run, 'ship');
    };
    const RUNS = {
      'a list': (work, config) => tryList(list(work), { config }),
      'a batch': (work, config) =>
        outcomeOf(async () => (await pipeline(list(work)).tryRunEach([1], { config }))[0]),
      'a list on a journal': (work, config) =>
        tryList(list(work), { config, journal: newJournal() }),
      'a call within a flow': (work, config) =>
        FLOWS['a flow']((within) => CALLS.pipe(list(work), { within }), { config }),
      'a flow': (work, config) => FLOWS['a flow'](body(work), { config }),
      'an operation': (work, config) => FLOWS['an operation'](body(work), { config }),
    };
    const atCharge = (intercept) => ({
      ...config,
      interceptors: [
        ({ method }, proceed) => (method === 'charge' ? intercept(proceed) : proceed()),
      ],
    });
    for (const [kind, start] of Object.entries(RUNS)) {
      for (const [how, forgetful] of Object.entries(FORGETFUL)) {
        it(`and is ${how} has the step of ${kind} awaited, whose failure fails the run`, async () => {
          const outcome = await played(start(fails('declined', 10), atCharge(forgetful)));
          expect(outcome).to.include({ status: 'failed', message: 'declined' });
          expect([log, heard]).to.deep.equal([['hold', 'undo hold'], ['declined']]);
        });
      }

      it(`has the next step of ${kind} wait for it`, async () => {
        const charge = () => sleep(10).then(() => log.push('charge'));
        await played(start(charge, atCharge(FORGETFUL.plain)));
        expect(log).to.deep.equal(['hold', 'charge', 'ship']);
      });
    }

    it('and throws has the step awaited, and undone in its turn', async () => {
      const charge = step(() => sleep(10), {
        name: 'charge',
        rollback: () => log.push('undo charge'),
      });
      const config = atCharge((proceed) => (proceed(), fails('rash')()));
      const outcome = await played(tryList([undoable('hold'), async (n) => n, charge], { config }));
      expect([outcome.message, undone()]).to.deep.equal(['rash', ['charge', 'hold']]);
    });

    it('is unlike one that waits and catches, which recovers', async () => {
      const config = atCharge((proceed) => proceed().catch(() => 'on credit'));
      const outcome = await played(tryList(list(fails('declined', 10)), { config }));
      expect(outcome).to.include({ status: 'succeeded', value: 'on credit' });
    });
  });
});
