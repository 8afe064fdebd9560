import { inspect } from 'node:util';
import { expect } from 'chai';
import pino from 'pino';
import { pipeProcessor } from '../../src/bullmq/index.js';
import { cache } from '../../src/core/hot/cache.js';
import {
  around,
  flow,
  keep,
  lazy,
  Operation,
  pipeline,
  refuse,
  step,
  tap,
} from '../../src/index.js';
import { createTrace } from '../../src/trace/index.js';
import { engineBy } from '../durable/engines.js';
import { host, loggedBy, rejectionOf, throwing } from '../support/helpers.js';
import { resetLanes } from '../support/lanes.js';

const context = { user: 'hunter2' };
const operationOf = (execute, more = {}) => Object.assign(new Operation(), { execute }, more);

/** Each way to start a list. */
const CALLS = {
  pipe: (through, options) => host.pipe({}, { through, ...options }),
  tryPipe: (through, options) => host.tryPipe({}, { through, ...options }),
  pipeEach: (through, options) => host.pipeEach([{}], { through, ...options }),
  tryPipeEach: (through, options) => host.tryPipeEach([{}], { through, ...options }),
  run: (through, options) => pipeline(through).run({}, options),
  tryRun: (through, options) => pipeline(through).tryRun({}, options),
  runEach: (through, options) => pipeline(through).runEach([{}], { concurrency: 2, ...options }),
  tryRunEach: (through, options) => pipeline(through).tryRunEach([{}], options),
  "an operation's run": (through, options) => new (Operation.compose(through))().run({}, options),
  "an operation's static tryRun": (through, options) =>
    Operation.compose(through).tryRun({}, options),
  'a signal': (through, options) =>
    host.pipe({}, { through, signal: new AbortController().signal, ...options }),
  'a journal': (through, options) =>
    host.pipe({}, { through, journal: engineBy().journal({ id: 'a' }), ...options }),
};

/** Each place at which a StepContext is given, as a step that shows it to `see`. */
function placesFor(see) {
  const work = (subject, given) => (see(given), subject);
  const steps = (options) => (subject, run) =>
    run.step('work', (given) => work(subject, given), options);
  const within = (call) => flow((subject, run) => call(subject, { within: run }));
  return [
    step(work),
    step(work, { timeout: 60_000, retry: 2, idempotent: true }),
    tap(work),
    keep('kept', (_subject, given) => see(given)),
    { process: work, stepOptions: {} },
    lazy(() => step(work)),
    pipeline([pipeline([step(work)])]),
    flow(work),
    flow((subject, run) => work(subject, { ...run })),
    flow(steps()),
    flow(steps({ timeout: 60_000 })),
    operationOf(work),
    operationOf(steps()),
    Operation.compose([Operation.compose([step(work)])]),
    within((subject, options) => host.pipe(subject, { through: [flow(steps())], ...options })),
    within((subject, options) => operationOf(work).run(subject, options)),
    within(
      async (subject, options) => (await pipeline([step(work)]).runEach([subject], options))[0],
    ),
  ];
}

describe("a call's context", () => {
  for (const [name, call] of Object.entries(CALLS)) {
    it(`is in every StepContext, with ${name}`, async () => {
      const seen = [];
      const through = placesFor((given) => seen.push(given.context));
      await call(through, { context });
      expect(seen).to.have.ordered.members(through.map(() => context));
    });

    it(`is not even a key without the option, with ${name}`, async () => {
      const seen = [];
      const through = placesFor((given) => seen.push('context' in given));
      await call(through, {});
      expect(seen).to.deep.equal(through.map(() => false));
    });

    it(`gives a bare step no second argument, with ${name}`, async () => {
      const counts = [];
      const bare = (...args) => (counts.push(args.length), args[0]);
      await call([bare, { process: bare }, lazy(() => bare), pipeline([bare])], { context });
      expect(counts).to.deep.equal([1, 1, 1, 1]);
    });
  }

  const contextOf = step((_subject, given) => [given.context]);

  it('is any value, handed on as it is', () => {
    for (const value of [null, 0, '', false, Promise.resolve(), throwing('called')])
      expect(host.pipe(1, { through: [contextOf], context: value })[0]).to.equal(value);
  });

  it('reaches the steps inside an around, and every attempt', () => {
    const second = (_subject, given) => (given.attempt < 2 ? throwing('again')() : given.context);
    const through = [around((_subject, next) => next()), step(second, { retry: 2 })];
    expect(host.pipe(1, { through, context })).to.equal(context);
  });

  it('stays with its own call, among concurrent calls of one pipeline', async () => {
    const list = pipeline([async (n) => n, operationOf((_n, run) => run.context)]);
    const contexts = ['a', undefined, 'b'];
    const results = await Promise.all(contexts.map((one) => list.run(1, { context: one })));
    expect(results).to.deep.equal(contexts);
  });

  it('gives way to that of a call within, and does not reach a separate call', async () => {
    const body = async (n, run) => [
      host.pipe(n, { through: [contextOf], within: run, context: null }),
      host.pipeEach([n], { through: [contextOf], within: run, context: 'each' })[0],
      await Operation.compose([contextOf]).run(n, { within: run, context: 'own' }),
      host.pipe(n, { through: [contextOf], within: run, context: undefined }),
      host.pipe(n, [contextOf]),
    ];
    const seen = await host.pipe(1, { through: [flow(body)], context });
    expect(seen.flat()).to.deep.equal([null, 'each', 'own', context, undefined]);
  });

  function watchers() {
    const seen = [];
    const predicate = (...args) => void seen.push(args.slice(3));
    const config = {
      stopOn: predicate,
      skipOn: predicate,
      errorHandlers: [(_error, { ...where }) => seen.push(where)],
    };
    const interceptors = [({ ...where }, proceed) => (seen.push(where), proceed())];
    return { seen, config, interceptors };
  }
  const where = { method: 'explode', subject: 1 };

  it('is shown to predicates, interceptors and handlers, which get nothing new without it', () => {
    for (const given of [{ context }, {}]) {
      const { seen, config, interceptors } = watchers();
      const through = [throwing('no')];
      host.tryPipe(1, { through, config: { ...config, interceptors }, ...given });
      const more = Object.values(given);
      const ofInterceptor = { ...where, path: ['explode'], ...given };
      expect(seen).to.deep.equal([more, more, ofInterceptor, { ...where, ...given }]);
    }
  });

  it('is shown to them in a list that has become hot without it', () => {
    resetLanes({ calls: 1 });
    const { seen, config } = watchers();
    const through = [(n) => n];
    const list = pipeline(through, { config });
    for (const given of [{}, {}, { context }, {}]) {
      host.pipe(1, { through, config, ...given });
      list.run(1, given);
      list.tryRun(1, given);
      expect(seen.splice(0)).to.deep.equal(Array(6).fill(Object.values(given)));
    }
    expect(cache.size).to.equal(1);
  });

  it("is shown to a handler that hears of a rollback, or of an operation's late hook", async () => {
    const heard = [];
    const config = { errorHandlers: [(error, given) => heard.push([error, given.context])] };
    const through = [step(String, { rollback: throwing('rollback') }), () => refuse('no')];
    host.tryPipe(1, { through, config, context });
    await operationOf(String, { succeeded: throwing('late'), pipeConfig: config }).run(1, {
      context,
    });
    expect(heard).to.deep.equal([
      ['rollback', context],
      ['late', context],
    ]);
  });

  it('reaches no error, Outcome, log or trace', async () => {
    const trace = createTrace();
    const through = [
      step(String, { rollback: throwing(new Error('rollback')) }),
      flow((_n, run) => run.step('fail', throwing(new Error('no')), { retry: 2 })),
    ];
    const options = { through, context, config: { interceptors: [trace.interceptor] } };
    const given = [trace, trace.records];
    const logged = await loggedBy(async () => {
      given.push(await rejectionOf(host.pipe(1, options)), await host.tryPipe(1, options));
      given.push(await host.tryPipeEach([1], options));
      given.push(await host.tryPipe(1, { ...options, through: [through[0], () => refuse('no')] }));
    });
    const lines = [];
    const logger = pino({}, { write: (line) => lines.push(line) });
    for (const one of [...given, ...logged]) {
      logger.error(one);
      lines.push(inspect(one, { depth: null }), JSON.stringify(one));
    }
    expect(lines.join()).to.include('rollback').and.not.include('hunter2');
  });

  it('reaches no journal, so the caller gives it again after a restart', async () => {
    const engine = engineBy();
    const seen = [];
    const see = tap((_n, given) => seen.push(given.context));
    const through = [see, step(throwing(new Error('no')), { continueOnError: true }), see];
    const { journal } = engine.life({ at: 3, when: 'before' });
    await loggedBy(() => rejectionOf(host.pipe(1, { through, journal, context })));
    await host.tryPipe(1, { through, journal: engine.journal(), context: 'again' });
    expect(seen).to.deep.equal([context, 'again']);
    expect(JSON.stringify([...engine.records])).not.to.match(/hunter2|again/);
  });

  it('reaches the steps of a job if its worker gives it, and never the queue', async () => {
    const seen = [];
    const list = pipeline([tap((_n, given) => seen.push(given.context)), (n) => n.toFixed()]);
    const processor = pipeProcessor({
      tryRun: (data, options) => list.tryRun(data, { ...options, context }),
    });
    const sent = [await processor({ data: 1 }), await rejectionOf(processor({ data: null }))];
    await pipeProcessor(list)({ data: 1 });
    expect(seen).to.deep.equal([context, context, undefined]);
    expect(inspect(sent, { depth: null })).not.to.include('hunter2');
  });
});
