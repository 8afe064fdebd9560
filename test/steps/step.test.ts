import { expect } from 'chai';
import {
  around,
  fail,
  halt,
  HandlerError,
  lazy,
  OperationError,
  Pipe,
  pipeline,
  ReducerError,
  step,
  tap,
} from '../../src/index.js';
import {
  expectMistake,
  host,
  journal,
  rejectionOf,
  throwing,
  thrownBy,
} from '../support/helpers.js';

const inc = (n) => n + 1;

describe('step', () => {
  it('gives any sort of step a context', () => {
    const look = (subject, { signal, attempt }) => [subject, signal.aborted, attempt];
    const service = Object.assign(new Pipe(), { look });
    for (const target of ['look', look, { process: look }, step(look), lazy(() => look)]) {
      expect(service.pipe(1, [step(target)])).to.deep.equal([1, false, 1]);
    }
  });

  it("gives the run's own signal, if there is one", () => {
    const { signal } = new AbortController();
    expect(host.pipe(1, { through: [step((_n, context) => context.signal)], signal })).to.equal(
      signal,
    );
  });

  it('takes a name, and another method than process', () => {
    const mailer = {
      subject: 'hi',
      send() {
        throw this.subject;
      },
    };
    const error = thrownBy(() => host.pipe(1, [step(mailer, { method: 'send', name: 'mail' })]));
    expect(error).to.include({ method: 'mail', cause: 'hi' });
  });

  it('skips one step', async () => {
    const through = [
      step(inc, { skipOn: (n, method, list) => n === 1 && method === 'inc' && list === through }),
      inc,
    ];
    expect(host.pipeEach([1, 5], through)).to.deep.equal([2, 7]);
    expect(host.pipe(1, [step(inc, { skipOn: true })])).to.equal(1);
    const later = { skipOn: async () => false };
    expect(await host.pipe(1, [step(async (n) => n + 1, later)])).to.equal(2);
    expectMistake(() => host.pipe(1, [step(inc, later)]), 'skipOn returned a promise');
  });

  it('skips by the name of a method, which is looked up for each run', () => {
    class Mailer extends Pipe {
      blocked = 'bob';
      sending = pipeline([step('send', { skipOn: 'isBlocked' })], { host: this });
      isBlocked(name) {
        return name === this.blocked;
      }
      send(name) {
        return `to ${name}`;
      }
    }
    const mailer = new Mailer();
    const sendAll = () => ['ada', 'bob', 'eve'].map((name) => mailer.sending.run(name));
    expect(sendAll()).to.deep.equal(['to ada', 'bob', 'to eve']);
    mailer.isBlocked = (name) => name === 'eve';
    expect(sendAll()).to.deep.equal(['to ada', 'to bob', 'eve']);

    const own = { process: () => 'sent', isBlocked: () => true };
    expect(mailer.pipe('ada', [step(own, { skipOn: 'isBlocked' })])).to.equal('ada');
    expectMistake(
      () => mailer.pipe('ada', [throwing(new Error('ran')), step('send', { skipOn: 'isBlockd' })]),
      'Did you mean "isBlocked"?',
    );
  });

  it('takes a function for no stepOptions, as an auto-mock makes one of them', () => {
    expect(host.pipe(1, [{ process: inc, stepOptions: () => {} }])).to.equal(2);
  });

  it("lays options over an object's stepOptions, and those over its class's", () => {
    class Flaky {
      static stepOptions = { name: 'class', retry: 2, continueOnError: true };
      stepOptions = { name: 'instance', retry: 3 };
      tries = 0;
      process() {
        throw ++this.tries;
      }
    }
    const tolerated = (target) => host.tryPipe(1, [target]).errors[0];
    expect(tolerated(new Flaky())).to.include({ method: 'instance', cause: 3 });
    expect(tolerated(step(new Flaky(), { retry: 4, name: undefined }))).to.include({
      method: 'instance',
      cause: 4,
    });
  });

  it('calls the interceptors once for a step that runs, where they see its error', () => {
    const seen = [];
    const watch = ({ method }, proceed) => {
      try {
        return proceed();
      } catch (error) {
        seen.push(error);
        throw error;
      } finally {
        seen.push(method);
      }
    };
    const through = [
      step(inc, { skipOn: true }),
      tap(step(throwing('x'), { retry: 2 }), { continueOnError: true }),
      lazy(() => step(inc, { name: 'built' })),
    ];
    expect(host.pipe(1, { through, config: { interceptors: [watch] } })).to.equal(2);
    expect(seen).to.deep.equal(['x', 'explode', 'built']);
  });

  for (const [options, message] of [
    [{ timout: 1 }, 'no option "timout". Did you mean "timeout"?'],
    ...[NaN, -1, 2 ** 31, '5'].map((timeout) => [
      { timeout },
      /"timeout".* from 0 to 2147483647, or Infinity; got/,
    ]),
    ...[0, 1.5, '2', true, {}].map((retry) => [{ retry }, /"retry".*whole number from 1 up/]),
    [{ retry: null }, 'plain object; got null'],
    [{ retry: { attempts: 2, wait: 1 } }, 'retry has no option "wait"'],
    [{ retry: { attempts: 2, delay: Infinity } }, '"delay"'],
    [{ retry: { attempts: 2, factor: 0 } }, '"factor"'],
    [{ retry: { attempts: 2, jitter: 2 } }, '"jitter"'],
    [{ retry: { attempts: 2, on: 'ECONNRESET' } }, '"on"'],
    [{ continueOnError: [TypeError, () => true] }, '"continueOnError"'],
    [{ validate: [{}] }, 'a Standard Schema'],
    [{ validate: null }, 'a Standard Schema'],
    [{ rollback: true }, '"rollback"'],
    [{ method: 1 }, '"method"'],
  ]) {
    it(`refuses ${JSON.stringify(options)} as soon as it is made`, () => {
      expectMistake(() => step(inc, options), message);
      expectMistake(() => tap(inc, options), message);
    });
  }

  it('finds the other mistakes before any step runs', () => {
    for (const [wrong, message] of [
      [step('missing'), 'no method "missing"'],
      [step(inc, { rollback: 'undo' }), 'no method "undo"'],
      [step({ send() {} }, { method: 'sned' }), 'Did you mean "send"?'],
      [step(inc, { method: 'call' }), 'must be an object'],
      [{ process: inc, stepOptions: { retry: 0 } }, '"retry"'],
      [tap(around(inc)), 'tap() cannot take an around()'],
      [step(around(inc), { continueOnError: true }), 'continueOnError cannot take an around()'],
    ]) {
      expectMistake(() => host.pipe(1, [throwing('ran'), wrong]), message);
    }
  });
});

describe('tap', () => {
  it('passes on the subject that it got', async () => {
    expect(host.pipe([], [tap((list) => list.push('a'))])).to.deep.equal(['a']);
    expect(await host.pipe([], [tap(async (list) => list.push('a'))])).to.deep.equal(['a']);
  });

  it('lets a halt through', () => {
    expect(host.pipe(1, [tap(() => halt('early')), inc])).to.equal('early');
  });
});

describe('continueOnError', () => {
  const thrown = new RangeError('no');

  it('tells the handlers, notes the error and passes the subject on', () => {
    const { log, config, undoable } = journal();
    const through = [undoable('a'), step(throwing(thrown), { continueOnError: true }), inc];
    const { errors, ...rest } = host.tryPipe(1, { through, config });
    expect(rest).to.deep.equal({ status: 'succeeded', value: 2 });
    expect(errors).to.have.length(1);
    expect(errors[0]).to.be.instanceOf(ReducerError.of(RangeError));
    expect(log).to.deep.equal(['a', 'heard no at explode']);
  });

  it('goes by the original: a class, a list or a predicate', () => {
    const nested = pipeline([throwing(thrown)]);
    const status = (continueOnError) => host.tryPipe(1, [step(nested, { continueOnError })]).status;
    expect(
      [RangeError, Error, [TypeError, RangeError], (error) => error === thrown].map(status),
    ).to.deep.equal(new Array(4).fill('succeeded'));
    expect([false, TypeError, [], () => false].map(status)).to.deep.equal(
      new Array(4).fill('failed'),
    );
  });

  it("inside a pipeline reaches the holder's handlers too, once each", () => {
    const { log, config } = journal();
    const inner = pipeline([step(throwing('x'), { continueOnError: true })], { config });
    const errorHandlers = [...config.errorHandlers, () => log.push('outer')];
    host.pipe(1, { through: [inner], config: { errorHandlers } });
    expect(log).to.deep.equal(['heard x at explode', 'outer']);
  });

  it("swallows no handler's error, nor a mistake", () => {
    const lenient = (target) =>
      step(step(target, { continueOnError: true }), { continueOnError: true });
    const config = { errorHandlers: [throwing('handler')], raiseOnError: false };
    const error = thrownBy(() => host.pipe(1, { through: [lenient(throwing(thrown))], config }));
    expect(error)
      .to.be.instanceOf(HandlerError)
      .and.include({ cause: 'handler', stepError: thrown });
    expectMistake(() => host.pipe(1, [lenient(() => host.pipe(1, ['nope']))]), 'nope');
  });
});

describe('lazy', () => {
  it('builds its step when a run first reaches it, once', () => {
    let builds = 0;
    const through = [lazy(() => (builds++, inc))];
    host.pipe(1, { through, config: { skipOn: true } });
    expect(builds).to.equal(0);
    expect([host.pipe(1, through), host.pipe(2, through), builds]).to.deep.equal([2, 3, 1]);
  });

  it('fails as a step when building does, and tries again next time', () => {
    let builds = 0;
    const through = [lazy(() => (builds++ ? throwing('run') : fail('build')))];
    expect(host.tryPipe(1, through)).to.include({ method: 'lazy', message: 'build' });
    expect(host.tryPipe(1, through)).to.include({ method: 'explode', message: 'run' });
  });

  it('lets a pipeline hold itself', () => {
    const countDown = pipeline([
      (n) => n - 1,
      step(
        lazy(() => countDown),
        { skipOn: (n) => n === 0 },
      ),
    ]);
    expect(countDown.run(5)).to.equal(0);
  });

  it('gives a promise for a step that is asynchronous', async () => {
    const through = [lazy(() => step(throwing('x'), { timeout: Infinity }))];
    expect(await rejectionOf(host.pipe(1, through))).to.include({ cause: 'x' });
  });

  it('refuses what is no step', () => {
    expectMistake(() => lazy('inc'), 'must be a function');
    expectMistake(() => host.pipe(1, [lazy(() => undefined)]), 'A step must be');
    expectMistake(() => host.pipe(1, [lazy(() => around(inc))]), 'lazy() cannot take an around()');
  });
});

describe('fail', () => {
  it('throws an OperationError', () => {
    const error = thrownBy(() => host.pipe(1, [() => fail('sold out', { cause: 7 })]));
    expect(error).to.be.instanceOf(ReducerError.of(OperationError));
    expect(error.original).to.include({ name: 'OperationError', message: 'sold out', cause: 7 });
  });
});
