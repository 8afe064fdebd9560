import { connect, createServer } from 'node:net';
import { once } from 'node:events';
import { Writable } from 'node:stream';
import { isReactive, reactive, readonly } from '@vue/reactivity';
import { AbortController as Polyfill } from 'abort-controller';
import { expect } from 'chai';
import { buildSchema, graphql } from 'graphql';
import winston from 'winston';
import { resolver } from '../../examples/frameworks/graphql.js';
import { Operation, Pipe, PipeConfig, pipeline, ReducerError, step } from '../../src/index.js';
import { files, noop } from '../../src/files/index.js';
import { map, toArray } from '../../src/stream/index.js';
import { host, nextTurn, rejectionOf, throwing, thrownBy } from '../support/helpers.js';

describe('a polyfilled signal, which has no reason', () => {
  const wait = async (n) => (await nextTurn(), n);
  for (const [sort, run] of Object.entries({
    'a run': (signal) => host.pipe(1, { through: [wait], signal }),
    'a timeout': (signal) => host.pipe(1, { through: [step(wait, { timeout: 1000 })], signal }),
    'a batch': (signal) => host.pipeEach([1, 2], { through: [wait], signal, concurrency: 2 }),
    'an operation': (signal) =>
      Object.assign(new Operation(), { execute: wait }).run(1, { signal }),
    'a stream': (signal) => host.pipe([1, 2], { through: [map(wait), toArray()], signal }),
    files: (signal) =>
      files([{ name: 'a', source: Buffer.of(1) }])
        .pipe(noop)
        .run({ signal }),
  })) {
    it(`ends ${sort} with an AbortError`, async () => {
      const controller = new Polyfill();
      const result = run(controller.signal);
      controller.abort();
      expect(await rejectionOf(result))
        .to.be.instanceOf(Error)
        .and.include({ name: 'AbortError' });
    });
  }
});

describe('behind a proxy', () => {
  class Service extends Pipe {
    pipeConfig = new PipeConfig({ errorNamespace: 'Shop' });
    doubling = pipeline(['double'], { host: this });
    operation = new (Operation.compose([pipeline([(n) => n + 1])]))();
    steps = [this.doubling, step(this.operation, { retry: 2 })];
    double(n) {
      return n * 2;
    }
  }
  const deep = (target) =>
    new Proxy(target, {
      get(_target, key, receiver) {
        const value = Reflect.get(target, key, receiver);
        return typeof value === 'object' &&
          value &&
          Object.isExtensible(value) &&
          !ArrayBuffer.isView(value) &&
          !(value instanceof Promise)
          ? deep(value)
          : value;
      },
    });

  for (const [sort, wrap] of Object.entries({
    "Vue's reactive": reactive,
    "Vue's readonly": readonly,
    'any other': deep,
  })) {
    it(`of ${sort}, a service's pipelines and operations run`, async () => {
      const service = wrap(new Service());
      expect(isReactive(service.doubling)).to.equal(wrap === reactive);
      expect(service.doubling.pipe((n) => -n).run(1)).to.equal(-2);
      expect(service.doubling.steps).to.deep.equal(['double']);
      expect(await service.pipe(1, service.steps)).to.equal(3);
      expect(await service.operation.run(1)).to.equal(2);
    });
  }
});

describe('an error', () => {
  it('of a refused connection to a name with two addresses says so', async () => {
    const server = createServer().listen(0, '127.0.0.1');
    await once(server, 'listening');
    const { port } = server.address();
    await new Promise((resolve) => server.close(resolve));
    const addresses = ['127.0.0.1', '127.0.0.2'].map((address) => ({ address, family: 4 }));
    const lookup = (_name, _options, done) => done(null, addresses);
    const dial = () =>
      once(connect({ host: 'localhost', port, lookup, autoSelectFamily: true }), 'connect');

    const { error, message } = await host.tryPipe(1, [dial]);
    expect(error).to.be.instanceOf(ReducerError.of(AggregateError));
    expect(message).to.equal(
      addresses.map(({ address }) => `connect ECONNREFUSED ${address}:${port}`).join('; '),
    );
    expect(error.message).to.include(message);
  });

  it('without a message speaks by its cause, or else its code', () => {
    const silent = [
      new Error('', { cause: new Error('why') }),
      Object.assign(new Error(), { code: 'EIO' }),
    ];
    expect(silent.map((error) => host.tryPipe(1, [throwing(error)]).message)).to.deep.equal([
      'why',
      'EIO',
    ]);
  });

  it("keeps winston's level, timestamp and metadata in its JSON, and nothing of the subject", async () => {
    const lines = [];
    const stream = new Writable({
      write: (line, _encoding, done) => (lines.push(JSON.parse(line)), done()),
    });
    const logger = winston.createLogger({
      format: winston.format.combine(winston.format.timestamp(), winston.format.json()),
      defaultMeta: { service: 'shop' },
      transports: [new winston.transports.Stream({ stream })],
    });
    logger.error(thrownBy(() => host.pipe({ password: 'hunter2' }, [throwing(new Error('no'))])));
    await nextTurn();
    expect(lines[0]).to.have.all.keys(
      'level',
      'timestamp',
      'service',
      'name',
      'message',
      'method',
      'path',
    );
    expect(JSON.stringify(lines)).not.to.include('hunter2');
  });

  it("has GraphQL's own path, from a resolver written as the manual says", async () => {
    const schema = buildSchema('type Query { total: Int }');
    const total = () => host.pipe(1, [throwing(new Error('no'))]);
    const answer = (resolve) =>
      graphql({ schema, source: '{ total }', rootValue: { total: resolve } });
    expect((await answer(total)).errors[0].path).to.deep.equal(['explode']);

    const [error] = (await answer(resolver(total))).errors;
    expect(error.toJSON()).to.deep.equal({
      message: 'no',
      path: ['total'],
      locations: [{ line: 1, column: 3 }],
    });
    expect(error.originalError.cause).to.include({ method: 'explode' });
  });
});
