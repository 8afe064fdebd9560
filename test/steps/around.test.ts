import { expect } from 'chai';
import { around, fail, halt, HandlerError, Pipe, pipeline, step } from '../../src/index.js';
import {
  expectMistake,
  host,
  journal,
  nextTurn,
  rejectionOf,
  throwing,
  thrownBy,
} from '../support/helpers.js';

const inc = (n) => n + 1;
const explode = throwing(new Error('no'));
const passing = around((_n, next) => next());

describe('around', () => {
  it('wraps the rest of its list, the first outermost', () => {
    const service = Object.assign(new Pipe(), {
      mark: '!',
      shout(_n, next) {
        return next() + this.mark;
      },
    });
    expect(
      service.pipe(1, [inc, around('shout'), around((_n, next) => `<${next()}>`), inc]),
    ).to.equal('<3>!');
  });

  it('passes on the subject or another, undefined included', () => {
    expect(host.pipe(1, [around((n, next) => [next(), next(n * 10)]), inc])).to.deep.equal([2, 11]);
    expect(host.pipe(1, [around((_n, next) => next(undefined)), String])).to.equal('undefined');
  });

  it('ends its own list, as a success, when next is not called', () => {
    const guarded = pipeline([around(() => 10), explode]);
    expect(host.tryPipe(1, [guarded, inc])).to.deep.equal({
      status: 'succeeded',
      value: 11,
      errors: [],
    });
  });

  it('gives next a promise when the function or the rest is asynchronous', async () => {
    const isPromise = (_n, next) => next() instanceof Promise;
    expect(await host.pipe(1, [async (n) => n, around(isPromise), inc])).to.equal(false);
    expect(await host.pipe(1, [around(isPromise), async (n) => n])).to.equal(true);
    expect(await host.pipe(1, [around(async (...args) => isPromise(...args)), inc])).to.equal(true);
  });

  for (const wrapErrors of [true, false]) {
    it(`does not commit after fail(), with raiseOnError off and wrapErrors ${wrapErrors}`, async () => {
      const { log, config, undoable } = journal();
      const transaction = around(async (_n, next) => {
        try {
          await next();
          log.push('commit');
        } catch (error) {
          log.push(`abort on ${error.name}`);
          throw error;
        }
      });
      const refuse = () => fail('no');
      const through = [undoable('a'), transaction, undoable('b'), inc, refuse];
      const options = { through, config: { ...config, raiseOnError: false, wrapErrors } };
      expect(await host.pipe(1, options)).to.equal(2);
      const name = wrapErrors ? 'ReducerError.OperationError' : 'OperationError';
      expect(log).to.deep.equal([
        'a',
        'b',
        'undo b',
        `abort on ${name}`,
        'undo a',
        'heard no at refuse',
      ]);
    });
  }

  it('keeps the name of the step that failed, through several, and under a timeout', async () => {
    const through = [passing, step(passing, { timeout: 1000 }), inc, explode];
    const error = await rejectionOf(host.pipe(1, through));
    expect(error).to.deep.include({ method: 'explode', path: ['explode'], subject: 2 });
    expect(error.cause).to.equal(error.original);
  });

  it('fails under its own name when it throws, and the rest is undone', () => {
    const { log, undoable } = journal();
    const commit = (_n, next) => (next(), explode());
    expect(host.tryPipe(1, [around(commit), undoable('a')]).method).to.equal('commit');
    expect(log).to.deep.equal(['a', 'undo a']);
  });

  it('may catch a failure and call next again, and the error is still reported', async () => {
    const { log, config, undoable } = journal();
    const fallBack = around(async (_n, next) => next(0).catch(() => next(2)));
    const through = [
      fallBack,
      undoable('a'),
      function invert(n) {
        return n ? 1 / n : explode();
      },
    ];
    const { value, errors } = await host.tryPipe(1, { through, config });
    expect([value, errors.map(({ method }) => method)]).to.deep.equal([0.5, ['invert']]);
    expect(log).to.deep.equal(['a', 'undo a', 'a', 'heard no at invert']);
  });

  it('waits for a next() that nobody awaits, which still fails the run', async () => {
    const { log, undoable } = journal();
    const forgetful = [
      (_n, next) => void next(),
      async (_n, next) => (next(), await nextTurn(), await nextTurn(), 'done'),
      (_n, next) => void next().catch(() => {}),
    ];
    for (const wrapper of forgetful) {
      const error = await rejectionOf(
        host.pipe(1, [around(wrapper), async () => nextTurn(), explode]),
      );
      expect(error.method).to.equal('explode');
    }
    await host.pipe(1, [around(forgetful[0]), async () => nextTurn(), undoable('a')]);
    expect(log).to.deep.equal(['a']);
  });

  it('loses neither error when it throws while the rest is failing', async () => {
    const rash = (_n, next) => (next(), fail('rash'));
    const late = () => nextTurn().then(explode);
    const { method, errors } = await host.tryPipe(1, [around(rash), late]);
    expect([method, errors[0].method]).to.deep.equal(['rash', 'late']);
  });

  it('cannot swallow a mistake, or the error of a handler', () => {
    const swallowing = around((_n, next) => {
      try {
        return next();
      } catch {
        return 'fine';
      }
    });
    expectMistake(() => host.pipe(1, [swallowing, (n) => host.pipe(n, ['nope'])]), 'nope');
    const through = [swallowing, step(explode, { continueOnError: true })];
    const config = { errorHandlers: [throwing('x')] };
    expect(thrownBy(() => host.pipe(1, { through, config }))).to.be.instanceOf(HandlerError);
  });

  it('sees a halt or a stop as a result, and the run keeps its value', () => {
    const seen = [];
    const watching = around((_n, next) => seen.push(next()));
    const early = () => halt('early', 'why');
    expect(host.tryPipe(1, [watching, passing, early, inc])).to.deep.equal({
      status: 'halted',
      value: 'early',
      method: 'early',
      message: 'why',
      errors: [],
    });
    const config = { stopOn: (n) => n === 2 };
    expect(host.tryPipe(1, { through: [watching, inc, inc], config })).to.include({
      status: 'halted',
      value: 2,
    });
    expect(seen).to.deep.equal(['early', 2]);
    expect(host.tryPipe(1, [around(early), inc])).to.include({ status: 'halted', value: 'early' });
  });

  it('takes policies: a retry runs the rest again, after undoing it', () => {
    const { log, undoable } = journal();
    const commit = (n, next) => (next(), log.length < 2 ? explode() : n);
    const rollback = () => log.push('undo commit');
    const inner = pipeline([step(around(commit), { retry: 2, rollback }), undoable('a')]);
    host.tryPipe(1, [inner, explode]);
    expect(log).to.deep.equal(['a', 'undo a', 'a', 'undo commit', 'undo a']);
    expect(host.pipe(1, [step(around(explode), { skipOn: true }), inc])).to.equal(2);
  });

  it('refuses a next() while one is pending, or after the end', async () => {
    const twice = around(async (_n, next) => Promise.all([next(), next()]));
    const error = await rejectionOf(host.pipe(1, [twice, async (n) => n]));
    expect(error).to.include({
      name: 'PipeUsageError',
      message: 'next() was called again before it had settled.',
    });
    expectMistake(host.pipe(1, [around((_n, next) => next)]), 'after its around() had ended');
    expectMistake(() => around({}), "a function or a method's name");
  });
});
