import { getEventListeners } from 'node:events';
import { expect } from 'chai';
import {
  flow,
  halt,
  HandlerError,
  Operation,
  Pipe,
  pipeline,
  PipeUsageError,
  ReducerError,
  refuse,
  step,
  tap,
  TimeoutError,
} from '../../src/index.js';
import { flowJournal, sleep, untilAborted } from '../support/flows.js';
import {
  expectMistake,
  host,
  loggedBy,
  nextTurn,
  rejectionOf,
  throwing,
} from '../support/helpers.js';

describe('a flow', () => {
  class CardError extends Error {}
  const declined = new CardError('card declined');
  let log, config, undoable, effect, play;
  beforeEach(() => ({ log, config, undoable, effect, play } = flowJournal()));

  it('is always asynchronous, and gets its subject and a context that can be taken apart', async () => {
    const service = Object.assign(new Pipe(), {
      factor: 2,
      double(n, run) {
        const { step, attempt } = { ...run };
        return step('multiply', () => n * this.factor * attempt);
      },
    });
    expect(await service.pipe(4, [flow('double'), tap(flow('double'))])).to.equal(8);
    expect(host.pipe(1, { through: [flow(String)], config: { stopOn: true } })).to.be.a('promise');
    expectMistake(() => service.pipe(1, [flow('duble')]), 'Did you mean "double"?');
    expectMistake(() => flow(7), 'The argument of flow() must be');
  });

  it('fails with the step as its method, after its own name, and with its own subject', async () => {
    class Checkout extends Pipe {
      pipeConfig = { errorNamespace: 'Checkout', errorHandlers: [(...heard) => log.push(heard)] };
      complete(_request, run) {
        return run.step('charge', throwing(declined));
      }
    }
    const request = { cartId: 1, user: 2 };
    const error = await rejectionOf(new Checkout().pipe(request, [flow('complete')]));
    expect(String(error)).to.equal(
      'Checkout.ReducerError.CardError: card declined [method: complete > charge, subject: Object {cartId, user}]',
    );
    expect(error).to.be.instanceOf(ReducerError.of(CardError));
    expect(error).to.include({ method: 'charge', subject: request, cause: declined });
    expect(log).to.deep.equal([[declined, { method: 'charge', subject: request }]]);
    const nested = pipeline([flow('complete')], { host: new Checkout(), name: 'outer' });
    expect((await host.tryPipe(1, [nested])).error.path).to.deep.equal([
      'outer',
      'complete',
      'charge',
    ]);
  });

  for (const thrown of [declined, 'text', undefined]) {
    it(`rejects a step with what was thrown (${thrown}), which is handled once caught`, async () => {
      const caught = await play(async (run) => [
        await rejectionOf(run.step('charge', throwing(thrown))),
      ]);
      expect(caught).to.deep.equal({ status: 'succeeded', value: [thrown], errors: [] });
      expect(log).to.deep.equal([]);
      const rethrown = await play(
        (run) => run.step('charge', throwing(thrown)).finally(() => run.step('tidy', nextTurn)),
        { config: { errorHandlers: [] } },
      );
      expect(rethrown.method).to.equal('charge');
    });
  }

  it('is itself the method of an error that it throws in place of a step’s', async () => {
    const { method, error } = await play((run) =>
      run.step('a', throwing(declined)).catch(throwing('other')),
    );
    expect([method, error.path, log]).to.deep.equal([
      'complete',
      ['complete'],
      ['heard other at complete'],
    ]);
  });

  it('shows its steps to interceptors, and not to stopOn or skipOn', async () => {
    const ask = (_subject, method) => void log.push(`asked ${method}`);
    const interceptors = [
      ({ path, subject }, proceed) => (log.push([...path, subject.id]), proceed()),
    ];
    await play((run) => effect(run, 'load', undefined, { retry: 2 }), {
      config: { stopOn: ask, skipOn: ask, interceptors },
    });
    expect(log).to.deep.equal([
      'asked complete',
      'asked complete',
      ['complete', 1],
      ['complete', 'load', 1],
      'load',
    ]);
  });

  it('retries and times out a step, and undoes an attempt that completes late', async () => {
    const slowAtFirst = ({ attempt }) => sleep(attempt === 1 ? 30 : 0);
    const outcome = await play(async (run) => {
      await effect(run, 'charge', slowAtFirst, { timeout: 10, retry: 2 });
      await effect(run, 'book', slowAtFirst, { timeout: 10, retry: 2, idempotent: true });
      await sleep(40);
      return rejectionOf(run.step('hang', untilAborted(), { timeout: 1 }));
    });
    expect(outcome.value).to.be.instanceOf(TimeoutError);
    expect(log).to.have.members(['charge', 'charge', 'undo charge', 'book', 'book']);
  });

  it('is undone before it is tried again or passed over, and once if it is idempotent', async () => {
    const body = async (_subject, run) => {
      if (run.attempt === 1) await effect(run, 'check');
      await effect(run, 'hold');
      await effect(run, 'hold');
      throw declined;
    };
    await host.tryPipe(1, [step(flow(body), { retry: 2, continueOnError: true })]);
    expect(log.splice(0).join()).to.equal(
      'check,hold,hold,undo hold,undo hold,undo check,hold,hold,undo hold,undo hold',
    );
    await host.tryPipe(1, [step(flow(body), { retry: 2, idempotent: true })]);
    expect(log.join()).to.equal('check,hold,hold,hold,hold,undo hold,undo hold,undo check');
  });

  it('is undone with its list, and keeps what it did when it halts', async () => {
    const holding = flow((_subject, run) => effect(run, 'hold'));
    await host.tryPipe(1, { through: [undoable('first'), holding, throwing(declined)], config });
    expect(log.splice(0)).to.deep.equal([
      'first',
      'hold',
      'undo hold',
      'undo first',
      'heard card declined at explode',
    ]);
    const outcome = await play(async (run) => halt(await effect(run, 'hold')));
    expect(outcome).to.include({ status: 'halted', value: 'hold', method: 'complete' });
    expect(log).to.deep.equal(['hold']);
  });

  describe('that throws or refuses', () => {
    for (const [how, end] of Object.entries({
      throws: throwing(declined),
      refuses: () => refuse('no'),
    })) {
      it(`signals and awaits what is running when it ${how}, then undoes the latest started first`, async () => {
        await play(
          async (run) => {
            effect(
              run,
              'slow',
              untilAborted(() => sleep(10)),
            );
            effect(run, 'obedient', untilAborted());
            const retried = effect(
              run,
              'retried',
              ({ attempt }) => attempt > 1 || Promise.reject(declined),
              { retry: 2 },
            );
            effect(run, 'deaf', () => sleep(20));
            await Promise.all([retried, effect(run, 'quick')]);
            return end();
          },
          { config: { errorHandlers: [] } },
        );
        expect(log.slice(0, 4)).to.have.members(['quick', 'retried', 'slow', 'deaf']);
        expect(log.slice(4)).to.deep.equal([
          'undo quick',
          'undo deaf',
          'undo retried',
          'undo slow',
        ]);
      });
    }

    it('reports the steps that fail beside the first, at once or later', async () => {
      const { method, errors } = await play(async (run) => {
        await run.step('caught', throwing('z')).catch(() => {});
        await Promise.all([
          run.step('a', throwing('a')),
          run.step('b', throwing('b')),
          run.step('c', untilAborted(throwing('c'))),
        ]);
      });
      expect(method).to.equal('a');
      expect(errors.map(({ path }) => path.join())).to.deep.equal(['complete,b', 'complete,c']);
      expect(log).to.deep.equal(['heard a at a', 'heard b at b', 'heard c at c']);
    });

    it('lets a branch start nothing more, and makes no noise about that', async () => {
      const branch = async (run) => {
        await effect(run, 'first', () => sleep(5));
        effect(run, 'forgotten');
        await effect(run, 'second');
      };
      const logged = await loggedBy(async () => {
        const { errors } = await play((run) =>
          Promise.all([
            branch(run),
            run.step('outer', () => branch(run)),
            run.step('charge', throwing(declined)),
          ]),
        );
        expect(errors).to.deep.equal([]);
      });
      expect(log).to.deep.equal([
        'first',
        'first',
        'undo first',
        'undo first',
        'heard card declined at charge',
      ]);
      expect(logged).to.deep.equal([]);
    });

    it('has what a rollback threw in its error', async () => {
      const { error } = await play(async (run) => {
        await run.step('charge', () => 1, { rollback: throwing('no refund') });
        await run.step('ship', throwing(declined));
      });
      expect(error.rollbackErrors).to.deep.equal(['no refund']);
      expect(log).to.deep.equal(['heard card declined at ship', 'heard no refund at charge']);
    });
  });

  describe('that returns', () => {
    it('waits for what is still running', async () => {
      expect((await play((run) => (effect(run, 'mail', () => sleep(5)), 'done'))).value).to.equal(
        'done',
      );
      expect(log).to.deep.equal(['mail']);
    });

    for (const [when, wait] of Object.entries({ before: 10, after: 0 })) {
      it(`fails by a step that nobody awaits, which fails ${when} that`, async () => {
        const outcome = await play(async (run) => {
          await effect(run, 'charge');
          run.step('other', untilAborted());
          run.step('mail', () => sleep(2).then(throwing(declined)));
          if (wait) await sleep(wait);
        });
        expect(outcome).to.include({ status: 'failed', method: 'mail' });
        expect(log).to.deep.equal(['charge', 'undo charge', 'heard card declined at mail']);
      });
    }

    it('may catch a failure long after it came', async () => {
      const outcome = await play(async (run) => {
        const early = run.step('early', throwing(declined));
        await sleep(5);
        return early.catch(() => 'caught');
      });
      expect(outcome.value).to.equal('caught');
    });

    it('lets nothing start afterwards', async () => {
      const {
        value: [run],
      } = await play((run) => [run]);
      const error = await rejectionOf(effect(run, 'late'));
      expect(error).to.be.instanceOf(PipeUsageError);
      expect(error.message).to.include('run.step("late") was started after its flow had ended');
      expectMistake(
        () => host.pipe(1, { through: [undoable('late')], within: run }),
        'after its flow',
      );
      expect(log).to.deep.equal([]);
    });
  });

  it('stays aborted though it catches the abort, and leaves the signal as it found it', async () => {
    const controller = new AbortController();
    const { error } = await play(
      async (run) => {
        await effect(run, 'charge', () => run.signal);
        setTimeout(() => controller.abort('gone'));
        log.push(
          await rejectionOf(run.step('wait', untilAborted())),
          await rejectionOf(effect(run, 'more')),
        );
      },
      { signal: controller.signal },
    );
    expect([error, ...log]).to.deep.equal(['gone', 'charge', 'gone', 'gone', 'undo charge']);
    const { signal } = new AbortController();
    await play((run) => run.step('listen', ({ signal }) => signal, { timeout: 1000 }), { signal });
    expect(getEventListeners(signal, 'abort')).to.deep.equal([]);
  });

  it('cannot catch the error of a handler that its list has', async () => {
    const errorHandlers = [throwing('handler')];
    const { error } = await play(
      async (run) => {
        const through = [step(async () => Promise.reject(declined), { continueOnError: true })];
        await rejectionOf(host.pipe(1, { through, within: run }));
        await effect(run, 'more').catch(() => {});
      },
      { config: { errorHandlers } },
    );
    expect(error).to.be.instanceOf(HandlerError);
    expect(log).to.deep.equal([]);
  });

  it('holds a batch back from the moment that it fails', async () => {
    const body = async (n, run) => {
      log.push(n);
      await run.step('charge', nextTurn, { rollback: () => sleep(30) });
      if (n === 0) throw declined;
      await run.step('try', throwing(declined)).catch(() => {});
    };
    await rejectionOf(host.pipeEach([0, 1, 2, 3, 4, 5], { through: [flow(body)], concurrency: 2 }));
    expect(log).to.deep.equal([0, 1]);
    expect(
      await host.pipeEach([1, 2, 3], { through: [flow(body)], concurrency: 2 }),
    ).to.have.length(3);
  });

  it('is what an operation’s execute is', async () => {
    class Pay extends Operation {
      async execute(_order, run) {
        await effect(run, 'hold');
        await run.step('charge', throwing(declined));
      }
      after({ method }) {
        log.push(`after ${method}`);
      }
    }
    expect(await Pay.tryRun(1)).to.include({ error: declined, method: 'charge' });
    expect(log).to.deep.equal(['hold', 'undo hold', 'after charge']);
    expect((await host.tryPipe(1, [Pay])).error.path).to.deep.equal(['Pay', 'charge']);
  });

  const MISTAKES = {
    'The name of run.step() must be a string that is not empty; got 7': [7, () => {}],
    'The name of run.step() must be a string that is not empty; got ""': ['', () => {}],
    'The second argument of run.step("a") must be a function; got Promise': [
      'a',
      Promise.resolve(),
    ],
    'run.step("a") has no option "retries". Did you mean "retry"?': ['a', () => {}, { retries: 2 }],
    'run.step("a") has no option "skipOn"': ['a', () => {}, { skipOn: true }],
    'The option "timeout" of run.step("a") must be': ['a', () => {}, { timeout: -1 }],
    'The option "rollback" of run.step("a") must be a function': ['a', () => {}, { rollback: 'b' }],
    'The function of run.step("a") returned a halt': ['a', async () => halt()],
    'The function of run.step("a") returned a refusal': ['a', () => refuse('no'), { retry: 2 }],
  };
  for (const [message, args] of Object.entries(MISTAKES)) {
    it(`is undone, awaited or not, and says: ${message}`, async () => {
      for (const end of [(promise) => promise, () => {}]) {
        const error = await rejectionOf(
          play(async (run) => (await effect(run, 'hold'), end(run.step(...args)))),
        );
        expect(error).to.be.instanceOf(PipeUsageError);
        expect(error.message).to.include(message);
        expect(log.splice(0)).to.deep.equal(['hold', 'undo hold']);
      }
    });
  }
});
