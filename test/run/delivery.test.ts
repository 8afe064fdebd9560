import { expect } from 'chai';
import { around, HandlerError, Operation, pipeline, step } from '../../src/index.js';
import { sleep, useClock } from '../support/clock.js';
import { host, journal, loggedBy, rejectionOf, throwing, thrownBy } from '../support/helpers.js';

const causes = (errors) => errors.map(({ original }) => original);
const stuck = () => step((n) => n, { name: 'charge', rollback: throwing('stuck') });

describe("a separate run's failed rollback", () => {
  const flaky =
    (method) =>
    (n, { attempt }) =>
      attempt > 1 ? n : host[method](method === 'pipe' ? n : [n], [stuck(), throwing('no')]);

  for (const method of ['pipe', 'pipeEach']) {
    it(`is in \`errors\` when the step that called ${method} is retried with success`, async () => {
      const logged = await loggedBy(() => {
        const { status, errors } = host.tryPipe(1, [step(flaky(method), { retry: 2 })]);
        expect([status, causes(errors)]).to.deep.equal(['succeeded', ['stuck']]);
      });
      expect(logged).to.deep.equal([]);
    });
  }

  it('goes to the console once if the error that held it goes no further', async () => {
    const logged = await loggedBy(() => {
      host.pipe(1, [step(flaky('pipe'), { retry: 2 })]);
      host.pipe(1, [step(flaky('pipe'), { continueOnError: true })]);
      host.pipe(1, { through: [step(flaky('pipe'))], config: { raiseOnError: false } });
      thrownBy(() => host.pipe(1, [step(flaky('pipe'))]));
    });
    expect(causes(logged)).to.deep.equal(['stuck', 'stuck', 'stuck']);
  });
});

describe('a handler', () => {
  const tolerant = () => step(throwing('no'), { continueOnError: true });

  for (const [sort, holder] of Object.entries({
    'a pipeline': () => pipeline([tolerant()]),
    'a pipeline that swallows and is retried': () =>
      step(pipeline([pipeline([tolerant()])], { config: { raiseOnError: false } }), { retry: 2 }),
    'a pipeline that does not wrap': () =>
      pipeline([tolerant()], { config: { wrapErrors: false } }),
    'a composed operation': () => Operation.compose([tolerant()]),
  })) {
    it(`that throws about what ${sort} went on after raises a HandlerError`, async () => {
      const heard = [];
      const errorHandlers = [(error) => (heard.push(error), throwing('handler')())];
      const options = { through: [holder()], config: { errorHandlers, raiseOnError: false } };
      const error = await rejectionOf((async () => host.pipe(1, options))());
      expect(error)
        .to.be.instanceOf(HandlerError)
        .and.include({ cause: 'handler', stepError: 'no' });
      expect(heard).to.deep.equal(['no']);
    });
  }

  it("of a nested pipeline alone fails that pipeline's step when it throws", () => {
    const inner = pipeline([throwing('no')], { config: { errorHandlers: [throwing('handler')] } });
    const { status, errors } = host.tryPipe(1, [step(inner, { continueOnError: true })]);
    expect([status, causes(errors)]).to.deep.equal(['succeeded', ['handler']]);
  });

  it('of both a pipeline and its holder hears each failure once, when all is undone', () => {
    const { log, config, undoable } = journal();
    const inner = pipeline([undoable('b'), throwing('no')], { config });
    host.tryPipe(1, { through: [undoable('a'), step(inner, { retry: 2 })], config });
    const heard = 'heard no at explode';
    expect(log).to.deep.equal(['a', 'b', 'undo b', heard, 'b', 'undo b', 'undo a', heard]);
  });

  it("that throws about one pass of next loses no other's error", async () => {
    const heard = [];
    const errorHandlers = [(error) => heard.push(error) === 1 && throwing('handler')()];
    const trying = async (_n, next) => next(1).catch(() => next(2));
    await host.tryPipe(0, {
      through: [around(trying), (n) => Promise.reject(n)],
      config: { errorHandlers },
    });
    expect(heard).to.deep.equal([1, 2]);
  });
});

describe('a batch', () => {
  const clock = useClock();

  it('throws one HandlerError and reports the others', async () => {
    const config = { errorHandlers: [(n) => sleep(5).then(throwing(`handler ${n}`))] };
    const through = [async (n) => throwing(await n)()];
    let error;
    const logged = await loggedBy(async () => {
      ({ error } = await clock.settle(
        host.pipeEach([0, 1, 2], { through, config, concurrency: 3 }),
      ));
    });
    expect(error.cause).to.be.instanceOf(HandlerError).and.include({ cause: 'handler 0' });
    expect(causes(logged)).to.deep.equal(['handler 1', 'handler 2']);
  });

  it('reports the errors in Outcomes that it never gives', async () => {
    const controller = new AbortController();
    const through = [(n) => (n ? controller.abort('gone') : throwing('no')())];
    const logged = await loggedBy(() => {
      const options = { through, signal: controller.signal };
      expect(thrownBy(() => host.tryPipeEach([0, 1], options))).to.equal('gone');
    });
    expect(causes(logged)).to.deep.equal(['no']);
  });

  const paying = (charged) => [
    step(async (n) => (charged.push(n), sleep(n ? 5 : 1, n)), { rollback: () => sleep(300) }),
    (n) => (n % 200 === 0 ? throwing('no')() : n),
  ];
  for (const [sort, hold] of Object.entries({
    'its own list': (steps) => steps,
    'a pipeline': (steps) => [pipeline([pipeline(steps)])],
    'an around': (steps) => [around(async (_n, next) => next()), ...steps],
    'an operation': (steps) => [Operation.compose(steps)],
    'a timeout': ([charge]) => [
      step(pipeline([charge, (n) => n || new Promise(() => {})]), { timeout: 6 }),
    ],
  })) {
    it(`starts nothing new while a failure in ${sort} is undone, and throws that one`, async () => {
      const charged = [];
      const run = pipeline(hold(paying(charged))).runEach(new Array(1000).keys(), {
        concurrency: 4,
      });
      const { error } = await clock.settle(run);
      expect([error.index, charged.length]).to.deep.equal([0, sort === 'a timeout' ? 7 : 4]);
    });
  }

  it('goes on once a failure turns out to be tolerated', async () => {
    const through = [step(pipeline(paying([])), { continueOnError: true })];
    const { value } = await clock.settle(host.pipeEach([0, 1, 2, 3], { through, concurrency: 2 }));
    expect(value).to.deep.equal([0, 1, 2, 3]);
  });
});

describe('a composed operation as a step', () => {
  it("has its steps in the path, and its rollbacks' errors, as a pipeline has", async () => {
    const steps = [stuck(), pipeline([throwing('no')], { name: 'ship' })];
    class Pay extends Operation.compose(steps) {}
    for (const pay of [Pay, pipeline(steps, { name: 'Pay' })]) {
      const { error, errors } = await host.tryPipe(1, [pay]);
      expect(error).to.deep.include({
        path: ['Pay', 'ship', 'explode'],
        rollbackErrors: ['stuck'],
      });
      expect([error.original, errors]).to.deep.equal(['no', []]);
    }
  });
});
