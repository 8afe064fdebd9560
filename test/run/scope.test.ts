import { expect } from 'chai';
import { around, lazy, Operation, pipeline, step, TimeoutError } from '../../src/index.js';
import { sleep, useClock } from '../support/clock.js';
import { expectMistake, host, journal, throwing } from '../support/helpers.js';

const hang = () => new Promise(() => {});

describe('an attempt that times out', () => {
  const clock = useClock();

  for (const [sort, hold] of Object.entries({
    'a pipeline': (steps) => pipeline(steps),
    'pipelines in a pipeline': ([charge, last]) => pipeline([pipeline([charge]), pipeline([last])]),
    'a composed operation': (steps) => Operation.compose(steps),
    'an around': (steps) => pipeline([around(async (_n, next) => next()), ...steps]),
    'a lazy step with a longer timeout': (steps) =>
      lazy(() => step(pipeline(steps), { timeout: 50 })),
  })) {
    it(`is undone before the next and before the handlers, though it hangs in ${sort}`, async () => {
      const { log, config, undoable } = journal();
      const charge = undoable('charge', () => sleep(5).then(() => log.push('refunded')));
      const through = [step(hold([charge, hang]), { name: 'pay', timeout: 20, retry: 3 })];
      const { error } = await clock.settle(host.pipe(1, { through, config }));
      const attempt = ['charge', 'undo charge', 'refunded'];
      expect(error.original).to.be.instanceOf(TimeoutError);
      expect(log).to.deep.equal([
        ...[attempt, attempt, attempt].flat(),
        'heard timed out after 20 ms at pay',
      ]);
      await clock.tick(100);
    });
  }

  it('is undone when an operation hangs in a hook, after its execute', async () => {
    const undone = [];
    const members = { execute: () => 'booking', after: hang, rollback: (id) => undone.push(id) };
    const through = [step(Object.assign(new Operation(), members), { timeout: 20 })];
    await clock.settle(host.pipe(1, through));
    expect(undone).to.deep.equal(['booking']);
  });

  it('has what its rollbacks threw in its error', async () => {
    const inner = pipeline([journal().undoable('a', throwing('stuck')), hang]);
    const { error } = await clock.settle(host.pipe(1, [step(inner, { timeout: 20 })]));
    expect(error.rollbackErrors).to.deep.equal(['stuck']);
  });

  it('keeps the next from starting while a late completion is being undone', async () => {
    const log = [];
    const book = (_n, { attempt }) => (log.push(`try ${attempt}`), sleep(attempt === 1 ? 25 : 1));
    const rollback = () => sleep(50).then(() => log.push('undone'));
    const options = { timeout: 20, retry: { attempts: 2, delay: 10 }, rollback };
    await clock.settle(host.pipe(1, [step(book, options)]));
    expect(log).to.deep.equal(['try 1', 'undone', 'try 2']);
  });
});

describe('an idempotent step', () => {
  const clock = useClock();
  const TRIES = { timeout: 20, retry: 2 };

  const FORMS = {
    'a function': (book, rollback, options) =>
      step(book, { ...TRIES, rollback, idempotent: true, ...options }),
    'a step that another retries': (book, rollback, options) =>
      step(step(book, { rollback, idempotent: true }), { ...TRIES, ...options }),
    'a pipeline': (book, rollback, options) =>
      step(pipeline([step(book, { rollback })]), { ...TRIES, idempotent: true, ...options }),
    'an operation': (execute, rollback, options) =>
      Object.assign(new Operation(), {
        execute,
        rollback,
        stepOptions: { ...TRIES, idempotent: true, ...options },
      }),
  };

  // How long each attempt takes, what follows the step, and the results that are undone.
  const CASES = [
    ['the first attempt completes after the run', [100, 5], [], []],
    ['the first attempt completes during the second', [25, 15], [], []],
    ['a later step fails, and then the first attempt completes', [100, 5], [throwing('no')], [2]],
    ['the first attempt completes, and then a later step fails', [25, 15], [throwing('no')], [2]],
    ['both attempts complete after the run has failed', [100, 100], [], [1]],
    ['one completes in the run, which fails, and one after it', [25, 100], [], [1]],
    ['both complete after their error was tolerated', [100, 100], [], [1], true],
  ];

  for (const [form, make] of Object.entries(FORMS)) {
    for (const [when, waits, rest, expected, continueOnError] of CASES) {
      it(`that is ${form} is undone ${expected.length} times if ${when}`, async () => {
        const undone = [];
        let calls = 0;
        const book = () => sleep(waits[calls], ++calls);
        const booking = make(book, (id) => undone.push(id), { continueOnError });
        await clock.settle(host.tryPipe(0, [booking, ...rest]));
        await clock.tick(200);
        expect(undone).to.deep.equal(expected);
      });
    }
  }

  it('that holds several steps has each undone once, after its last attempt', () => {
    const { log, config, undoable } = journal();
    const inner = pipeline([undoable('a'), undoable('a'), throwing('no')], { name: 'inner' });
    host.tryPipe(1, { through: [step(inner, { retry: 2, idempotent: true })], config });
    expect(log.join()).to.match(/^a,a,a,a,undo a,undo a,heard no .* at inner$/);
  });

  it('is said with a boolean', () =>
    expectMistake(() => step(hang, { idempotent: 'key' }), '"idempotent"'));
});

describe('an around with `transaction`', () => {
  const twice = async (_n, next) => (await next(), next());

  it('undoes one pass before the next, and only then', async () => {
    for (const [options, expected] of [
      [{ transaction: true }, ['a', 'undo a', 'done', 'a']],
      [undefined, ['a', 'a']],
    ]) {
      const { log, undoable } = journal();
      await host.pipe(1, [around(twice, options), undoable('a', async () => log.push('done'))]);
      expect(log).to.deep.equal(expected);
    }
  });

  it('stays synchronous for a synchronous driver', () => {
    const { log, undoable } = journal();
    const driver = around((_n, next) => (next(), next()), { transaction: true });
    expect(host.pipe(1, [driver, undoable('a')])).to.equal(1);
    expect(log).to.deep.equal(['a', 'undo a', 'a']);
  });

  it('reports a pass that could not be undone', async () => {
    const through = [around(twice, { transaction: true }), journal().undoable('a', throwing('x'))];
    const { status, errors } = await host.tryPipe(1, through);
    expect([status, errors.map(({ cause }) => cause)]).to.deep.equal(['succeeded', ['x']]);
  });

  it('gets the original from next, however deep, and the run still names the step', async () => {
    const original = new Error('deadlock');
    const seen = [];
    const driver = (_n, next) => next().catch((error) => (seen.push(error), Promise.reject(error)));
    const save = async (n) => host.pipe(n, [throwing(original)]);
    const through = [around(driver, { transaction: true }), pipeline([save], { name: 'store' })];
    const { error, errors } = await host.tryPipe(1, through);
    expect([seen[0] === original, errors]).to.deep.equal([true, []]);
    expect(error.path).to.deep.equal(['store', 'save', 'explode']);
  });

  it('refuses a bad option', () => {
    expectMistake(() => around(twice, { transction: true }), 'Did you mean "transaction"?');
    expectMistake(() => around(twice, { transaction: 1 }), 'must be a boolean');
  });
});
