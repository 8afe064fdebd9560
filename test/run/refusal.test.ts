import { inspect } from 'node:util';
import { expect } from 'chai';
import {
  around,
  flow,
  keep,
  lazy,
  Operation,
  OperationError,
  pipeline,
  ReducerError,
  refuse,
  step,
  tap,
} from '../../src/index.js';
import { map, toArray } from '../../src/stream/index.js';
import {
  expectMistake,
  host,
  journal,
  loggedBy,
  rejectionOf,
  throwing,
  thrownBy,
} from '../support/helpers.js';

describe('a refusal', () => {
  class OutOfStock extends Error {}
  let log, config, undoable;
  beforeEach(() => ({ log, config, undoable } = journal()));
  const check = () => (log.push('check'), refuse('no'));
  const operation = (hooks) =>
    Object.assign(new Operation(), { execute: (input) => input, ...hooks });

  const PLACES = {
    'a step': () => check,
    'an async step': () => async () => check(),
    'a tap': () => tap(check),
    'a keep': () => keep('key', check),
    'a lazy step': () => lazy(() => check),
    'a flow': () => flow(check),
    'a step with policies': () =>
      step(check, { timeout: 1000, rollback: () => log.push('undone') }),
    'a step that tolerates other errors': () => step(check, { continueOnError: TypeError }),
    'a nested pipeline': () =>
      pipeline([pipeline([check], { config })], { config: { wrapErrors: false } }),
    'an around': () => pipeline([around(check)]),
    'the rest of an around': () =>
      pipeline([
        step(
          around(async (_subject, next) => next()),
          { retry: 2 },
        ),
        check,
      ]),
    'the rest of a transaction': () =>
      pipeline([around((_subject, next) => next(), { transaction: true }), check]),
    'an operation’s before': () => operation({ before: check }),
    'an operation’s around': () => operation({ around: check }),
    'an operation’s execute': () => operation({ execute: check, around: (_input, next) => next() }),
    'an operation’s after': () => operation({ after: check }),
    'a composed operation': () => Operation.compose([check]),
  };
  for (const [place, make] of Object.entries(PLACES)) {
    it(`from ${place} undoes the run, unretried and unheard, and is in the Outcome`, async () => {
      const through = [undoable('charge'), step(make(), { retry: 3 }), undoable('never')];
      const outcome = await host.tryPipe({}, { through, config });
      expect(outcome).to.deep.include({
        status: 'failed',
        refusal: 'no',
        message: 'no',
        errors: [],
      });
      expect(outcome.error).to.be.instanceOf(ReducerError.of(OperationError));
      expect(log).to.deep.equal(['charge', 'check', 'undo charge']);
    });
  }

  it('names its step, through nested lists', () => {
    const { method, error } = host.tryPipe(1, [pipeline([check], { name: 'stock' })]);
    expect([method, error.path]).to.deep.equal(['stock', ['stock', 'check']]);
  });

  it('makes the error of its Outcome only when that is read, and once', () => {
    let described = 0;
    const config = { describeSubject: () => `subject ${++described}` };
    const outcome = host.tryPipe(1, { through: [() => refuse('no')], config });
    expect([outcome.refusal, outcome.message, described]).to.deep.equal(['no', 'no', 0]);
    const copy = { ...outcome };
    expect(copy).to.have.all.keys('status', 'error', 'method', 'message', 'refusal', 'errors');
    expect(copy.error).to.equal(outcome.error).and.be.instanceOf(ReducerError);
    expect(described).to.equal(1);
  });

  it('is thrown as its error, or as an OperationError that shows no values', () => {
    const thrownFor = (reason) =>
      thrownBy(() =>
        host.pipe(1, { through: [() => refuse(reason)], config: { errorNamespace: 'Shop' } }),
      );
    expect(thrownFor(new OutOfStock('none')).name).to.equal('Shop.ReducerError.OutOfStock');
    const reason = { code: 'no-stock', sku: 'secret' };
    const error = thrownFor(reason);
    expect(error.original)
      .to.be.instanceOf(OperationError)
      .and.include({ reason, message: 'refused: Object {code, sku}' });
    expect(inspect(error, { depth: 9 }) + JSON.stringify([error, error.original])).not.to.include(
      'secret',
    );
  });

  it('may have any reason but undefined and null, and may be given again', () => {
    for (const reason of [0, '', false, NaN]) {
      const refusal = refuse(reason);
      for (const outcome of host.tryPipeEach([1, 2], [() => refusal]))
        expect(outcome).to.deep.include({ refusal: reason });
    }
    expectMistake(() => refuse(undefined), 'The reason of refuse()');
    expectMistake(() => refuse(null), 'The reason of refuse()');
  });

  it('is swallowed by raiseOnError, and passed over by continueOnError', async () => {
    expect(host.pipe(1, { through: [check], config: { ...config, raiseOnError: false } })).to.equal(
      1,
    );
    const inner = pipeline([undoable('hold'), () => refuse(new OutOfStock())]);
    const outcome = host.tryPipe(1, {
      through: [step(inner, { continueOnError: OutOfStock }), String],
      config,
    });
    expect([outcome.value, outcome.errors.length]).to.deep.equal(['1', 1]);
    expect(log).to.deep.equal(['check', 'hold', 'undo hold']);
  });

  it('is thrown by next, so that a transaction does not commit', async () => {
    const transaction = around(async (_subject, next) => {
      log.push(
        await next().then(
          () => 'commit',
          (error) => error.original.reason,
        ),
      );
    });
    const outcome = await host.tryPipe(1, { through: [transaction, check], config });
    expect([outcome.status, outcome.errors.length, log]).to.deep.equal([
      'succeeded',
      1,
      ['check', 'no'],
    ]);
  });

  it('is an ordinary failure when it comes as a throw from a separate run', () => {
    const separate = () => host.pipe(1, [check]);
    const outcome = host.tryPipe(1, { through: [step(separate, { retry: 2 })], config });
    expect(outcome).not.to.have.property('refusal');
    expect(log).to.have.length(3);
  });

  it('hides no failed rollback, and no earlier failure', async () => {
    const { refusal, error } = host.tryPipe(1, {
      through: [undoable('charge', throwing('no refund')), check],
      config,
    });
    expect([refusal, error.rollbackErrors, log.at(-1)]).to.deep.equal([
      'no',
      ['no refund'],
      'heard no refund at charge',
    ]);
    const outcome = await operation({ execute: throwing('down'), after: check }).tryRun(1);
    expect([outcome.error, outcome.refusal]).to.deep.equal(['down', undefined]);
  });

  it('ends a batch without noise, and fails a stream at its item', async () => {
    const logged = await loggedBy(async () => {
      const error = await rejectionOf(
        host.pipeEach([1, 2], { through: [async () => refuse('no')], concurrency: 2 }),
      );
      expect([error.index, error.original.reason]).to.deep.equal([0, 'no']);
    });
    expect(logged).to.deep.equal([]);
    const odd = (n) => (n % 2 ? refuse('odd') : n);
    for (const stage of [
      map(odd),
      map(async (n) => odd(n)),
      map(odd, { concurrency: 2 }),
      map(pipeline([odd])),
    ]) {
      const { original, cause } = await rejectionOf(host.pipe([2, 3], [stage, toArray()]));
      expect([original.reason, cause.index]).to.deep.equal(['odd', 1]);
    }
  });
});
