import { inspect } from 'node:util';
import { expect } from 'chai';
import pino from 'pino';
import { around, PipeError, pipeline, refuse, step, TimeoutError } from '../../src/index.js';
import { sleep } from '../support/clock.js';
import { host, rejectionOf } from '../support/helpers.js';
import {
  abortedAfter,
  CALLS,
  fails,
  flowOf,
  FLOWS,
  ignore,
  IN_MEMORY,
  messageOf,
  newJournal,
  operationOf,
  tryList,
  useScene,
} from './scene.js';

describe('an error that the run does not end with', () => {
  const { heard, logged, config, undoable, played } = useScene();
  const earlier = (error) => error.earlierErrors.map((one) => `${one.method}: ${messageOf(one)}`);
  const thrownBy = (through, options?) =>
    rejectionOf(played((async () => host.pipe({ id: 1 }, { through, ...options }))()));
  const connect = (_subject, { attempt }) => fails(`try ${attempt}`)();

  describe('is in earlierErrors', () => {
    for (const [kind, play] of Object.entries(FLOWS)) {
      it(`if ${kind} caught it or replaced it, oldest first`, async () => {
        async function body(run) {
          await run.step('first card', fails('declined')).catch(ignore);
          await run.step('second card', fails('expired', 5)).catch(fails('no card works'));
        }
        const { error } = await played(play(body, { config }));
        expect(earlier(error)).to.deep.equal(['first card: declined', 'second card: expired']);
        expect([heard, logged]).to.deep.equal([['no card works'], []]);
      });
    }

    for (const [kind, play] of Object.entries(IN_MEMORY)) {
      it(`if it was still in a helper’s finally when ${kind} failed by a later step`, async () => {
        const body = (run) =>
          Promise.all([
            run.step('save', fails('disk full', 5)).finally(() => sleep(100)),
            sleep(10).then(() => run.step('mail', fails('no mail'))),
          ]);
        const { error } = await played(play(body, { config }));
        expect([earlier(error), heard]).to.deep.equal([['save: disk full'], ['no mail']]);
      });
    }

    it('if it overlapped the failing step, unless there is a handler to hear it', async () => {
      const saveAndMail = flowOf((run) =>
        Promise.all([
          run.step('save', fails('disk full', 5)).finally(() => sleep(100)),
          run.step('mail', fails('no mail', 10)),
        ]),
      );
      expect(earlier(await thrownBy([saveAndMail]))).to.deep.equal(['save: disk full']);
      expect(earlier(await thrownBy([saveAndMail], { config }))).to.deep.equal([]);
      expect(heard).to.have.members(['no mail', 'disk full']);
    });

    const RETRIED = {
      'a synchronous step': (retry) => step(connect, { retry }),
      'a step that waits': (attempts) => step(connect, { retry: { attempts, delay: 5 } }),
      'a step with a timeout': (retry) => step(connect, { retry, timeout: 50 }),
      'an idempotent step': (retry) => step(connect, { retry, idempotent: true }),
      'a step in a nested list': (retry) => pipeline([step(connect, { retry })]),
      'a flow’s step': (retry) =>
        flowOf((run) => run.step('connect', (context) => connect(0, context), { retry })),
      'a flow': (retry) =>
        step(
          flowOf((run) => run.step('connect', () => connect(0, run))),
          { retry },
        ),
      'a step of a call within a flow': (retry) =>
        flowOf((within) => CALLS.pipe([step(connect, { retry })], { within })),
    };
    for (const [kind, retried] of Object.entries(RETRIED)) {
      it(`if ${kind} was tried again, the latest 8 of them`, async () => {
        const error = await thrownBy([retried(12)], { config });
        expect(error.earlierErrors.map(messageOf)).to.deep.equal(
          [4, 5, 6, 7, 8, 9, 10, 11].map((attempt) => `try ${attempt}`),
        );
        for (const one of error.earlierErrors) {
          expect(one).to.be.instanceOf(PipeError);
          expect(one.path.at(-1)).to.equal('connect');
        }
        expect([heard, logged]).to.deep.equal([['try 12'], []]);
      });
    }

    it('if it was retried on a journal', async () => {
      const error = await thrownBy([step(connect, { retry: 3 })], { journal: newJournal() });
      expect(earlier(error)).to.deep.equal(['connect: try 1', 'connect: try 2']);
    });

    it('if its step then succeeded, however many errors the handlers have heard since', async () => {
      const flaky = (subject, { attempt }) => (attempt > 1 ? subject : fails('reset')());
      const tolerated = new Array(9).fill(step(fails('tolerated'), { continueOnError: true }));
      const error = await thrownBy([step(flaky, { retry: 2 }), ...tolerated, fails('last')], {
        config,
      });
      expect(earlier(error)).to.deep.equal(['flaky: reset']);
    });

    it('with its path and its very original', async () => {
      const declined = new Error('declined');
      const body = (run) => run.step('charge', () => Promise.reject(declined)).catch(fails('own'));
      const [one] = (await thrownBy([flowOf(body)])).earlierErrors;
      expect(one).to.deep.include({ method: 'charge', path: ['complete', 'charge'] });
      expect(one.original).to.equal(declined);
    });

    for (const [kind, call] of Object.entries(CALLS)) {
      it(`if a flow caught it from a call by ${kind} that has no handlers`, async () => {
        const body = (within) => call([fails('sold out', 5)], { within }).catch(fails('own'));
        const error = await thrownBy([flowOf(body)]);
        expect(error.earlierErrors.map(messageOf)).to.deep.equal(['sold out']);
      });
    }

    for (const transaction of [true, false]) {
      for (const [timing, wait] of [['a synchronous'], ['an asynchronous', 5]]) {
        it(`if ${timing} around threw over it, with transaction: ${transaction}`, async () => {
          function atomic(_subject, next) {
            try {
              return next().catch(fails('ROLLBACK failed'));
            } catch {
              return fails('ROLLBACK failed')();
            }
          }
          const save = step(fails('duplicate key', wait), { name: 'save' });
          const error = await thrownBy([around(atomic, { transaction }), save]);
          expect(messageOf(error)).to.equal('ROLLBACK failed');
          expect(earlier(error)).to.deep.equal(['save: duplicate key']);
        });
      }
    }

    it('of its own run alone', async () => {
      const load = (id, { attempt }) => (id === 1 && attempt > 1 ? id : fails(`row ${id}`)());
      const rows = pipeline([step(load, { retry: 2 })]);
      const batch = (async () => rows.runEach([1, 2]))();
      expect(earlier(await rejectionOf(batch))).to.deep.equal(['load: row 2']);
      expect(earlier(rows.tryRun(3).error)).to.deep.equal(['load: row 3']);
      expect(earlier(await thrownBy([fails('only')]))).to.deep.equal([]);
    });
  });

  describe('and whose retry is cut short', () => {
    const retry = { attempts: 5, delay: 20 };
    const WAITING = {
      'a step': step(connect, { retry }),
      'a nested list': pipeline([step(connect, { retry })]),
      'a flow': flowOf((run) => run.step('connect', (context) => connect(0, context), { retry })),
      'an operation': operationOf((_input, run) =>
        run.step('connect', (context) => connect(0, context), { retry }),
      ),
      'a call within a flow': flowOf((within) =>
        CALLS.pipe([step(connect, { retry })], { within }),
      ),
    };
    for (const [kind, waiting] of Object.entries(WAITING)) {
      it(`by an abort goes to the handlers, if it is the last of ${kind}`, async () => {
        const error = await thrownBy([waiting], { config, signal: abortedAfter(30) });
        expect([error.message, heard, logged]).to.deep.equal(['cancelled', ['try 2'], []]);
      });

      it(`by a timeout is in earlierErrors or heard, if it is the last of ${kind}`, async () => {
        const error = await thrownBy([step(pipeline([waiting]), { timeout: 30 })], { config });
        expect(error.original).to.be.instanceOf(TimeoutError);
        const shown = [...heard, ...error.earlierErrors.map(messageOf)];
        expect(shown.filter((message) => message === 'try 2')).to.have.length(1);
      });
    }

    it('goes to the handlers when the next attempt only gives the abort back', async () => {
      const slow = (_subject, { attempt, signal }) =>
        attempt === 1 ? fails('expired')() : sleep(50).then(() => signal.throwIfAborted());
      await thrownBy([step(slow, { retry: 3 })], { config, signal: abortedAfter(30) });
      expect(heard).to.deep.equal(['expired']);
    });

    it('goes to the handlers on a journal', async () => {
      const options = { config, signal: abortedAfter(30), journal: newJournal() };
      await thrownBy([WAITING['a step']], options);
      expect(heard).to.deep.equal(['try 2']);
    });

    it('goes to the handlers when the timeout is thrown bare', async () => {
      const timed = step(WAITING['a nested list'], { timeout: 30 });
      const error = await thrownBy([timed], { config: { ...config, wrapErrors: false } });
      expect(error).to.be.instanceOf(TimeoutError);
      expect(heard).to.have.members([error.message, 'try 2']);
    });

    it('goes to the handlers of an operation that is run by itself', async () => {
      const operation = operationOf(WAITING['an operation'].execute, { pipeConfig: config });
      await rejectionOf(played(operation.run(1, { signal: abortedAfter(30) })));
      expect(heard).to.deep.equal(['try 2']);
    });

    it('goes to the console if there are no handlers', async () => {
      await thrownBy([WAITING['a step']], { signal: abortedAfter(30) });
      expect(logged.map(messageOf)).to.deep.equal(['try 2']);
    });
  });

  describe('and that a rollback threw behind a refusal', () => {
    const charge = undoable('charge', fails('refund failed'));
    async function execute(_order, run) {
      await run.step('charge', ignore, { rollback: fails('refund failed', 5) });
      return refuse('sold-out');
    }
    const REFUSING = {
      'a synchronous list': (config) => tryList([charge, () => refuse('sold-out')], { config }),
      'a flow': (config) => FLOWS['a flow']((run) => execute(1, run), { config }),
      'a batch': (config) => FLOWS['a flow in a batch']((run) => execute(1, run), { config }),
      'a journal': (config) => FLOWS['a flow on a journal']((run) => execute(1, run), { config }),
      'an operation': (pipeConfig) => operationOf(execute, { pipeConfig }).tryRun(1),
    };
    for (const [kind, refusing] of Object.entries(REFUSING)) {
      it(`goes to the console from ${kind}, unless a handler hears it`, async () => {
        expect(await played(refusing({}))).to.include({ refusal: 'sold-out' });
        expect(logged.splice(0).map(messageOf)).to.deep.equal(['refund failed']);
        await played(refusing(config));
        expect([heard, logged]).to.deep.equal([['refund failed'], []]);
      });
    }
  });

  describe('shows its message, and no value of a subject', () => {
    function byPino(logs) {
      let line;
      logs(pino({}, { write: (text) => (line = text) }));
      return line;
    }
    const VIEWS = {
      'util.inspect': (error) => inspect(error),
      'a deep util.inspect': (error) => inspect(error, { depth: Infinity }),
      'toJSON()': (error) => JSON.stringify(error.toJSON()),
      pino: (error) => byPino((logger) => logger.error(error)),
      'pino, under a key': (error) => byPino((logger) => logger.error({ error }, 'failed')),
    };
    const flaky = (subject, { attempt }) => (attempt > 1 ? subject : fails('aside')());
    const nested = (subject) => host.pipe(subject, [fails('aside')]);
    const FIELDS = {
      earlierErrors: { through: [step(flaky, { retry: 2 }), fails('last')] },
      rollbackErrors: { through: [undoable('charge', fails('aside')), fails('last')] },
      'rollbackErrors, from a run of its own': {
        through: [step((subject) => subject, { rollback: nested }), fails('last')],
      },
      stepError: { through: [fails('aside')], config: { errorHandlers: [fails('last')] } },
    };
    for (const [field, options] of Object.entries(FIELDS)) {
      for (const [view, show] of Object.entries(VIEWS)) {
        it(`from ${field}, in ${view}`, () => {
          const { error } = host.tryPipe({ card: 'secret-number' }, options);
          expect(show(error)).to.include('last').and.include('aside').and.not.include('secret');
        });
      }
    }
  });
});
