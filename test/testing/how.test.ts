import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { journal } from '../../src/durable/index.js';
import {
  around,
  flow,
  keep,
  lazy,
  Operation,
  pipeline,
  PipeUsageError,
  step,
  tap,
} from '../../src/index.js';
import { failEachStep } from '../../src/testing/index.js';
import { host, nextTurn, rejectionOf } from '../support/helpers.js';

/** What is logged in each trial, by the name of the step that fails. */
async function logsOf(stepsFor, how, more = () => ({})) {
  const logs = {};
  await failEachStep(
    async ({ interceptor, failing, signal }) => {
      const log = [];
      const through = stepsFor((text) => () => void log.push(text));
      const config = { interceptors: [interceptor] };
      const { status, error } = await host.tryPipe({}, { through, config, signal, ...more() });
      log.push(error?.name === 'AbortError' ? error.name : status);
      if (failing) logs[failing.at(-1)] = log.join(', ');
    },
    { how },
  );
  return logs;
}

describe('failEachStep, beside other steps', () => {
  /** Takes effect after some turns, unless it is aborted first. */
  const slow =
    (effect, turns) =>
    async ({ signal }) => {
      for (let turn = 0; turn < turns; turn++) await nextTurn();
      signal.throwIfAborted();
      effect();
    };
  const both = (note) => [
    flow((_order, run) =>
      Promise.all([
        run.step('charge', slow(note('charge'), 1)),
        run.step('reserve', slow(note('reserve'), 5)),
      ]),
    ),
  ];

  for (const [how, charge, reserve] of [
    [undefined, 'reserve, failed', 'charge, failed'],
    ['afterEffect', 'charge, reserve, failed', 'charge, reserve, failed'],
    ['abort', 'charge, reserve, AbortError', 'charge, reserve, AbortError'],
  ]) {
    it(`lets them have their effects first: ${how ?? 'instead'}`, async () => {
      expect(await logsOf(both, how)).to.deep.equal({ charge, reserve });
    });
  }

  it('goes on without a step that waits for the failing step', async () => {
    const dependent = (note) => {
      const { promise, resolve } = deferred();
      return [
        flow((_order, run) =>
          Promise.all([
            run.step('open', () => sleep(1).then(resolve)),
            run.step('enter', ({ signal }) => {
              signal.addEventListener('abort', resolve);
              return promise.then(() => signal.aborted || note('enter')());
            }),
          ]),
        ),
      ];
    };
    function deferred() {
      let resolve;
      return { promise: new Promise((given) => (resolve = given)), resolve };
    }
    expect(await logsOf(dependent)).to.deep.equal({ open: 'failed', enter: 'failed' });
  });

  it('does not wait for an around or a step that holds the failing step', async () => {
    const timings = [];
    await failEachStep(({ interceptor }) => {
      const config = { interceptors: [interceptor] };
      const separate = (n) => host.pipe(n, { through: [String], config });
      const through = [around((_n, next) => next()), separate];
      timings.push(host.tryPipe(1, { through, config }) instanceof Promise);
    });
    expect(timings).to.deep.equal([false, false, false, false]);
  });
});

describe("failEachStep with how: 'afterEffect'", () => {
  const undoing = (note) => ({ name: 'pay', rollback: note('undo'), cleanup: note('clean') });
  const STEPS = {
    'a bare function': (note) => Object.defineProperty(note('pay'), 'name', { value: 'pay' }),
    'a step': (note) => step(note('pay'), undoing(note)),
    'a tap': (note) => tap(note('pay'), undoing(note)),
    'a keep': (note) => keep('paid', note('pay'), undoing(note)),
    'nested wrappers': (note) => step(step(note('pay'), undoing(note)), undoing(note)),
    'a lazy step': (note) =>
      step(
        lazy(() => step(note('pay'), undoing(note))),
        { name: 'pay' },
      ),
    'a flow without steps': (note) => step(flow(note('pay')), undoing(note)),
    "a flow's step": (note) =>
      flow((_order, run) => run.step('pay', note('pay'), { rollback: note('undo') })),
  };
  for (const [title, make] of Object.entries(STEPS)) {
    it(`does the work of ${title}, and then fails it without its plain rollback`, async () => {
      const steps = (note) => [tap(note('hold'), { rollback: note('free') }), make(note)];
      expect((await logsOf(steps, 'afterEffect')).pay).to.equal('hold, pay, free, failed');
    });
  }

  it("does not run an operation's rollback", async () => {
    const steps = (note) => [
      Object.assign(new (class Pay extends Operation {})(), {
        execute: note('pay'),
        rollback: note('undo'),
      }),
    ];
    expect(await logsOf(steps, 'afterEffect')).to.deep.equal({ execute: 'pay, failed' });
  });

  const lossy = (options) => (note) => [
    step(note('pay'), {
      name: 'pay',
      rollback: { action: note('undo'), evenIfFailed: true },
      ...options,
    }),
  ];

  it('loses the reply of every attempt, which evenIfFailed undoes', async () => {
    expect((await logsOf(lossy({ retry: 2 }), 'afterEffect')).pay).to.equal(
      'pay, undo, pay, undo, failed',
    );
    expect((await logsOf(lossy({ retry: 2, idempotent: true }), 'afterEffect')).pay).to.equal(
      'pay, pay, undo, failed',
    );
  });

  it('does the same on a journal', async () => {
    const onJournal = () => ({ journal: journal((_key, work) => work()) });
    expect((await logsOf(lossy(), 'afterEffect', onJournal)).pay).to.equal('pay, undo, failed');
  });

  it('keeps a synchronous run synchronous', async () => {
    const statuses = [];
    const charge = pipeline([step(String, { rollback() {} }), Number]);
    await failEachStep(
      ({ interceptor }) =>
        statuses.push(charge.tryRun(1, { config: { interceptors: [interceptor] } }).status),
      { how: 'afterEffect' },
    );
    expect(statuses).to.deep.equal(['succeeded', 'failed', 'failed']);
  });
});

describe("failEachStep with how: 'abort'", () => {
  const steps = (note) => [
    tap(note('hold'), { name: 'hold', rollback: note('free') }),
    tap(async (_order, { signal }) => sleep(1, undefined, { signal }).then(note('pay')), {
      name: 'pay',
      rollback: note('undo'),
    }),
  ];

  it("reaches the last step's rollback, which no other way does", async () => {
    expect(await logsOf(steps, 'abort')).to.deep.equal({
      hold: 'hold, free, AbortError',
      pay: 'hold, pay, undo, free, AbortError',
    });
    for (const how of ['instead', 'afterEffect'])
      expect(Object.values(await logsOf(steps, how)).join()).not.to.include('undo');
  });
});

describe('failEachStep refuses', () => {
  const run = (interceptor) =>
    host.tryPipe(1, { through: [String], config: { interceptors: [interceptor] } });
  const plain = ({ interceptor }) => run(interceptor);
  const wrapping = ({ interceptor }) => run((step, proceed) => interceptor(step, proceed));

  for (const [message, scenario, options] of [
    ['"how" of failEachStep() must be', plain, { how: 'after' }],
    ['has no option "when"', plain, { when: 'abort' }],
    ['Give the run the "signal"', plain, { how: 'abort' }],
    ['without a wrapper', wrapping, { how: 'afterEffect' }],
  ]) {
    it(`what would prove nothing: ${message}`, async () => {
      const error = await rejectionOf(failEachStep(scenario, options));
      expect(error).to.be.instanceOf(PipeUsageError);
      expect(error.message).to.include(message);
    });
  }
});
