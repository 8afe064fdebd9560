import { setTimeout as sleep } from 'node:timers/promises';
import { inspect } from 'node:util';
import { context, propagation, SpanStatusCode, trace } from '@opentelemetry/api';
import {
  InMemorySpanExporter,
  NodeTracerProvider,
  SimpleSpanProcessor,
} from '@opentelemetry/sdk-trace-node';
import { expect } from 'chai';
import { around, flow, halt, Operation, Pipe, pipeline, refuse, step } from '../../src/index.js';
import { otelInterceptor } from '../../src/otel/index.js';
import { expectMistake, host, nextTurn, rejectionOf, throwing } from '../support/helpers.js';

describe('otelInterceptor', () => {
  const exporter = new InMemorySpanExporter();
  const provider = new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] });
  const tracer = provider.getTracer('app');
  // Made before the SDK is registered, as one in a static field is.
  const config = { interceptors: [otelInterceptor()] };
  before(() => provider.register());
  beforeEach(() => exporter.reset());
  after(() => [trace, context, propagation].forEach((api) => api.disable()));

  const spans = () => exporter.getFinishedSpans();
  const parentOf = (span) =>
    spans().find((other) => other.spanContext().spanId === span.parentSpanContext?.spanId);
  const lineOf = (span) => (span ? [...lineOf(parentOf(span)), span] : []);
  const ancestries = () =>
    spans().map((span) =>
      lineOf(span)
        .map(({ name }) => name)
        .join('/'),
    );
  const within = (name, work) =>
    tracer.startActiveSpan(name, (span) => work().finally(() => span.end()));

  it('nests spans across awaits, pipelines, operations, wrappers and inner calls', async () => {
    class Save extends Operation {
      execute = () => within('query', nextTurn);
    }
    class Service extends Pipe {
      pipeConfig = config;
      async parse() {
        await nextTurn();
      }
      async inner() {
        await nextTurn();
        return this.pipe(1, ['parse']);
      }
      async lock(_subject, next) {
        await nextTurn();
        return next();
      }
    }
    const nested = pipeline([step(Save, { timeout: 5000 })], { name: 'store' });
    await within('request', () =>
      new Service().pipe(1, ['parse', nested, 'inner', around('lock'), 'parse']),
    );
    expect(ancestries()).to.deep.equal([
      'request/parse',
      'request/store/Save/execute/query',
      'request/store/Save/execute',
      'request/store/Save',
      'request/store',
      'request/inner/parse',
      'request/inner',
      'request/lock/parse',
      'request/lock',
      'request',
    ]);
    expect(spans()[2].attributes['service_pipe.path']).to.deep.equal(['store', 'Save', 'execute']);
    expect(spans()[0].instrumentationScope.name).to.equal('service-pipe');
  });

  it('keeps concurrent subjects and concurrent requests apart', async () => {
    const mark = (n) => (trace.getActiveSpan().setAttribute('n', n), n);
    const work = async (n) => {
      for (let turns = (n * 7) % 5; turns > 0; turns--) await nextTurn();
      mark(n);
      return n;
    };
    const each = pipeline([work, mark], { name: 'each' });
    const wrapped = step((n) => each.run(mark(n), { config }), { name: 'subject' });
    const batch = (first) =>
      within(`request ${first}`, () =>
        host.pipeEach(
          Array.from({ length: 20 }, (_, n) => first + n),
          { through: [wrapped, work], config, concurrency: 6 },
        ),
      );
    await Promise.all([batch(0), batch(100)]);
    const steps = spans().filter(({ attributes }) => 'n' in attributes);
    expect(steps).to.have.length(160);
    for (const span of steps) {
      const [request, ...line] = lineOf(span);
      const { n } = span.attributes;
      expect(request.name).to.equal(n < 100 ? 'request 0' : 'request 100');
      expect(line.map(({ attributes }) => attributes.n)).to.deep.equal(line.map(() => n));
    }
    expect(steps.filter((span) => lineOf(span).length === 3)).to.have.length(80);
  });

  it('records a failure, and nothing of the subject', () => {
    class CardError extends Error {}
    const subject = { password: 'hunter2' };
    const inner = pipeline([throwing(Object.assign(new CardError('declined'), { subject }))]);
    host.tryPipe(subject, {
      through: [inner],
      config: { ...config, describeSubject: JSON.stringify },
    });
    expect(spans().map(({ events }) => events.length)).to.deep.equal([1, 0]);
    expect(spans()[0].events[0].attributes['exception.stacktrace']).to.include(
      'interceptor.test.ts',
    );
    for (const { status, attributes, events } of spans()) {
      expect(status).to.deep.equal({ code: SpanStatusCode.ERROR, message: 'declined' });
      expect(attributes).to.include({ 'error.type': 'CardError', 'service_pipe.status': 'failed' });
      expect(inspect([attributes, events], { depth: 9 })).not.to.include('hunter2');
    }
  });

  it('nests the steps of a flow that run side by side, and shows rollbacks', async () => {
    const fetching = (name) => async () => (await nextTurn(), within(`${name} query`, nextTurn));
    const complete = async (_order, run) => {
      await Promise.all([
        run.step('user', fetching('user'), { rollback: fetching('undo') }),
        host.pipe(1, { through: [step(fetching('cart'), { name: 'cart' })], within: run }),
      ]);
      return refuse('no-stock');
    };
    await within('request', () => host.tryPipe(1, { through: [flow(complete)], config }));
    expect(ancestries()).to.have.members([
      'request',
      'request/complete',
      'request/complete/user',
      'request/complete/user/user query',
      'request/complete/cart',
      'request/complete/cart/cart query',
      'request/complete/undo user',
      'request/complete/undo user/undo query',
    ]);
    const named = (name) => spans().find((span) => span.name === name);
    expect(named('undo user').attributes).to.deep.equal({
      'service_pipe.path': ['complete', 'user'],
      'service_pipe.rollback': true,
      'service_pipe.status': 'succeeded',
    });
    expect(named('complete').attributes['service_pipe.status']).to.equal('refused');
    expect(spans().map(({ status }) => status.code)).not.to.include(SpanStatusCode.ERROR);
  });

  for (const thrown of [new Error('down'), 'down']) {
    it(`records an exception (${typeof thrown}) only where it was thrown, each time that it is`, async () => {
      const separate = () => host.pipe(1, { through: [throwing(thrown)], config });
      const complete = async (_order, run) => {
        await run.step('first', throwing(thrown)).catch(() => {});
        await run.step('second', separate);
      };
      const translate = async (_order, run) =>
        run.step('third', throwing(thrown)).catch(throwing(new Error('other')));
      await host.tryPipe(1, { through: [pipeline([flow(complete)])], config });
      await host.tryPipe(1, { through: [flow(translate)], config });
      const recording = spans().filter(({ events }) => events.length > 0);
      expect(recording.map(({ name }) => name)).to.deep.equal([
        'first',
        'explode',
        'third',
        'translate',
      ]);
      expect(spans().every(({ status }) => status.code === SpanStatusCode.ERROR)).to.equal(true);
    });
  }

  it('takes a halt for no error, and anything thrown for one', () => {
    const own = { interceptors: [otelInterceptor(tracer)] };
    expect(host.pipe(1, { through: [() => halt(2)], config: own })).to.equal(2);
    host.tryPipe(1, { through: [throwing('x')], config: own });
    expect(spans().map(({ status }) => status.code)).to.deep.equal([
      SpanStatusCode.UNSET,
      SpanStatusCode.ERROR,
    ]);
    expect(spans()[0].attributes['service_pipe.status']).to.equal('halted');
    expect(spans()[1].attributes['error.type']).to.equal('_OTHER');
    expectMistake(() => otelInterceptor(provider), 'must be a Tracer');
  });

  const summaries = () =>
    spans().map(({ name, attributes, status, events }) =>
      [
        name,
        attributes['service_pipe.status'],
        ...(status.code === SpanStatusCode.ERROR ? ['ERROR'] : []),
        ...events.map((event) => event.name),
      ].join(' '),
    );
  const named = (name, work, options?) => step(work, { name, ...options });
  const wait = (_subject, { signal }) => sleep(60_000, undefined, { signal });

  describe('at an abort', () => {
    for (const reason of [undefined, new Error('the client has left'), 'left']) {
      it(`gives no error and no exception, for the reason ${reason}`, async () => {
        const controller = new AbortController();
        const inner = pipeline([named('wait', wait)], { name: 'inner' });
        const running = host.pipe(1, { through: [inner], config, signal: controller.signal });
        controller.abort(reason);
        await rejectionOf(running);
        expect(summaries()).to.deep.equal(['wait aborted', 'inner aborted']);
      });
    }

    it('blames the step that failed, and not its cancelled sibling', async () => {
      const both = (_order, run) =>
        Promise.all([
          run.step('wait', (context) => wait(1, context)),
          run.step('charge', throwing(new Error('declined'))),
        ]);
      await host.tryPipe(1, { through: [flow(both)], config });
      expect(summaries()).to.have.members([
        'charge failed ERROR exception',
        'wait aborted',
        'both failed ERROR',
      ]);
    });

    it("blames the subject that failed, and not the batch's others", async () => {
      const work = async (n, context) => (n ? wait(n, context) : throwing(new Error('bad'))());
      await rejectionOf(host.pipeEach([1, 0], { through: [step(work)], config, concurrency: 2 }));
      expect(summaries()).to.have.members(['work failed ERROR exception', 'work aborted']);
    });

    it("still shows a step's own error, and a rollback's", async () => {
      const controller = new AbortController();
      const through = [
        named('hold', String, { rollback: throwing(new DOMException('own', 'AbortError')) }),
        named('save', async () => (controller.abort(), throwing(new Error('disk full'))())),
      ];
      const quiet = { ...config, errorHandlers: [() => {}] };
      await rejectionOf(host.pipe(1, { through, config: quiet, signal: controller.signal }));
      expect(summaries().slice(1)).to.deep.equal([
        'save failed ERROR exception',
        'undo hold failed ERROR exception',
      ]);
    });

    it("takes a timeout, a deadline and a step's own AbortError for errors", async () => {
      const inner = pipeline([named('timed', wait)], { name: 'inner' });
      await host.tryPipe(1, { through: [step(inner, { timeout: 1 })], config });
      const signal = AbortSignal.timeout(1);
      await rejectionOf(host.pipe(1, { through: [named('late', wait)], config, signal }));
      const own = named('own', () => AbortSignal.abort().throwIfAborted());
      host.tryPipe(1, { through: [own], config });
      expect(summaries().map((summary) => summary.split(' ', 3).join(' '))).to.have.members(
        ['timed', 'inner', 'late', 'own'].map((name) => `${name} failed ERROR`),
      );
    });
  });

  describe("an error's causes", () => {
    function stackOf(thrown) {
      host.tryPipe(1, { through: [throwing(thrown)], config });
      return spans().at(-1).events[0].attributes['exception.stacktrace'];
    }
    const headsOf = (thrown) => stackOf(thrown).match(/^\S.*/gm);

    it('follow its stack', () => {
      const cause = new Error('connect ECONNREFUSED', { cause: 'port closed' });
      const thrown = new TypeError('fetch failed', { cause });
      expect(stackOf(thrown)).to.equal(
        `${thrown.stack}\nCaused by: ${cause.stack}\nCaused by: port closed`,
      );
    });

    it('speak by what they hold if they have no message', () => {
      const cause = new AggregateError([new Error('refused on v4'), new Error('refused on v6')]);
      expect(stackOf(new TypeError('fetch failed', { cause }))).to.include(
        'Caused by: refused on v4; refused on v6',
      );
    });

    it('hold nothing of a subject', () => {
      const { error } = host.tryPipe(
        { password: 'hunter2' },
        { through: [throwing(new Error('bad'))], config: { describeSubject: JSON.stringify } },
      );
      expect(headsOf(new Error('outer', { cause: error }))).to.deep.equal([
        'Error: outer',
        'Caused by: Error: bad',
      ]);
      expect(stackOf(new Error('outer', { cause: error.subject }))).not.to.include('hunter2');
    });

    it('end at a circle, and at a getter that throws', () => {
      const circular = new Error('round');
      expect(headsOf(Object.assign(circular, { cause: circular }))).to.deep.equal(['Error: round']);
      const touchy = Object.defineProperty(new Error('touchy'), 'cause', { get: throwing('no') });
      expect(headsOf(touchy)).to.deep.equal(['Error: touchy']);
    });
  });

  it("shows clean-ups, a rollback's attempts and the point of no return", async () => {
    const action = (_result, { attempt }) => attempt < 2 && throwing(new Error('away'))();
    async function pay(_order, run) {
      await run.step('lock', String, { cleanup: () => {} });
      await run.step('save', String, { irreversible: true });
      await run.step('book', String, { rollback: { action, retry: 2 } });
      return refuse('late');
    }
    await host.tryPipe(1, { through: [flow(pay)], config });
    const KEYS = ['rollback', 'cleanup', 'attempt', 'irreversible_step', 'status'];
    expect(
      spans().map(({ name, attributes }) => [
        name,
        ...KEYS.map((key) => attributes[`service_pipe.${key}`]),
      ]),
    ).to.deep.equal([
      ['lock', undefined, undefined, undefined, undefined, 'succeeded'],
      ['save', undefined, undefined, undefined, 'save', 'succeeded'],
      ['book', undefined, undefined, undefined, undefined, 'succeeded'],
      ['undo book', true, undefined, undefined, undefined, 'failed'],
      ['undo book', true, undefined, 2, undefined, 'succeeded'],
      ['clean up lock', undefined, true, undefined, undefined, 'succeeded'],
      ['pay', undefined, undefined, undefined, 'save', 'refused'],
    ]);
  });
});
