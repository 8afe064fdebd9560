import * as vitest from '@vitest/spy';
import { expect } from 'chai';
import {
  around,
  flow,
  keep,
  lazy,
  Operation,
  Pipe,
  pipeline,
  step,
  tap,
  withPipe,
} from '../../src/index.js';
import { cache } from '../../src/core/hot/cache.js';
import { expectMistake, host, throwing } from '../support/helpers.js';
import { resetLanes } from '../support/lanes.js';
import { createMock, jest, mock, mockDeep } from '../support/mocks.js';

const anonymously = (method) =>
  function (...args) {
    return method.apply(this, args);
  };
const byName = (method) =>
  function wrapper(...args) {
    return method.apply(this, args);
  };

function importer() {
  class Base extends Pipe {
    saved = [];
    save(row) {
      this.saved.push(row);
      return row;
    }
  }
  return { service: new (class Import extends Base {})(), methods: Base.prototype };
}

const dryRun = { skipOn: (_row, method) => method === 'save' };
const namesOn = (service, ...steps) => pipeline(steps, { host: service }).steps;

describe('a method that is given as a function', () => {
  for (const [how, replace] of Object.entries({
    'a decorator': ({ methods }) => (methods.save = anonymously(methods.save)),
    'a decorator with a named wrapper': ({ methods }) => (methods.save = byName(methods.save)),
    'a wrapper on the instance': ({ service }) => (service.save = byName(service.save)),
    "Jest's spy": ({ service }) => jest.spyOn(service, 'save'),
    "Jest's spy on the prototype": ({ methods }) => jest.spyOn(methods, 'save'),
    "Vitest's spy": ({ service }) => vitest.spyOn(service, 'save'),
    "Vitest's stub": ({ service }) => (service.save = vitest.fn(service.save.bind(service))),
  })) {
    it(`keeps its name behind ${how}`, () => {
      const { service, methods } = importer();
      replace({ service, methods });
      const { save } = service;
      const steps = [save, step(save), tap(save), keep('a', save), flow(save), around(save)];
      expect(namesOn(service, ...steps)).to.deep.equal(steps.map(() => 'save'));
      service.pipe(1, { through: [save], config: dryRun });
      expect(service.saved).to.deep.equal([]);
      expect(service.tryPipe(1, { through: [save], config: { stopOn: true } }).method).to.equal(
        'save',
      );
    });

    it(`does so in a hot list, behind ${how}`, () => {
      resetLanes({ calls: 1 });
      const { service, methods } = importer();
      replace({ service, methods });
      const asked = new Set();
      const config = { stopOn: (_row, method) => void asked.add(method), ...dryRun };
      const list = pipeline([service.save], { host: service, config });
      for (let call = 0; call < 5; call++) {
        service.pipe(1, { through: [service.save], config });
        list.run(1);
      }
      expect([cache.size, service.saved, [...asked]]).to.deep.equal([1, [], ['save']]);
      service.saved = undefined;
      expect(service.tryPipe(1, [service.save]).method).to.equal('save');
    });
  }

  it('keeps its name behind a spy that comes later, and when it is called by super', () => {
    const { service, methods } = importer();
    expect(namesOn(service, anonymously(String))).to.deep.equal(['anonymous']);
    methods.save = anonymously(methods.save);
    Object.getPrototypeOf(service).save = byName(methods.save);
    expect(namesOn(service, service.save, methods.save)).to.deep.equal(['save', 'save']);
  });

  it('has the name of its field, unless it has a name of its own', () => {
    function saveRow() {}
    const service = Object.assign(new Pipe(), {
      wrapped: anonymously(saveRow),
      spied: jest.fn(),
      injected: saveRow,
    });
    expect(namesOn(service, service.wrapped, service.spied, saveRow)).to.deep.equal([
      'wrapped',
      'spied',
      'saveRow',
    ]);
  });

  it('keeps its name beside an alias, and no getter is run to find it', () => {
    const { service, methods } = importer();
    Object.defineProperty(service, 'connection', { get: throwing('read'), enumerable: true });
    Object.getPrototypeOf(service).store = methods.save;
    expect(namesOn(service, service.store, anonymously(String))).to.deep.equal([
      'save',
      'anonymous',
    ]);
  });
});

describe('the class of an operation', () => {
  class Double extends Operation {
    execute(n) {
      return n * 2;
    }
  }
  for (const [how, wrap] of Object.entries({
    'a decorator that wraps its constructor': (type) =>
      Object.assign(
        function (...args) {
          return new type(...args);
        },
        { prototype: type.prototype },
      ),
    'a decorator that extends it': (type) => class extends type {},
    'a proxy': (type) => new Proxy(type, {}),
    "Vitest's spy": (type) => vitest.spyOn({ type }, 'type'),
  })) {
    it(`runs under its name behind ${how}, also beside a hot list`, async () => {
      resetLanes({ calls: 1 });
      for (let call = 0; call < 3; call++) host.pipe(1, [(n) => n]);
      const type = wrap(Double);
      for (const one of [type, step(type, { retry: 2 }), lazy(() => type)])
        expect(await host.pipe(2, [one])).to.equal(4);
      expect(await Operation.compose([type]).run(2)).to.equal(4);
      expect(namesOn(host, type)).to.deep.equal(['Double']);
    });
  }

  it('is told from a wrapped class of another sort, which is refused', () => {
    class Parser {
      process() {}
    }
    expectMistake(() => host.pipe(1, [new Proxy(Parser, {})]), 'Pass an instance');
    expect(namesOn(host, new (class extends Parser {})())).to.deep.equal(['Parser']);
  });
});

describe('an auto-mock', () => {
  for (const [name, make] of Object.entries({ createMock, mock, mockDeep })) {
    it(`of ${name} is a step, by process or by another method`, () => {
      const users = make();
      users.process.mockImplementation((n) => n + 1);
      users.create.mockImplementation((n) => n * 10);
      users.isFree.mockReturnValue(true);
      const create = step(users, { method: 'create', validate: users.isFree, rollback: 'remove' });
      const list = pipeline([users, tap(users), create, users.process], { host });
      expect([1, 2, 3].map((n) => list.run(n))).to.deep.equal([21, 31, 41]);
      expect(host.tryPipe(1, [create, throwing('no')]).message).to.equal('no');
      expect(users.remove.mock.calls).to.deep.equal([[10, 1]]);
    });
  }

  it('is told from a proxy that forwards to a real step', () => {
    const real = pipeline([(n) => n + 1]);
    expect(host.pipe(1, [new Proxy({}, { get: (_target, key) => real[key] })])).to.equal(2);
  });
});

describe('withPipe of a base that is a Pipe already', () => {
  for (const [name, Root] of Object.entries({ Pipe, 'a mixin': withPipe(class {}) })) {
    it(`keeps the overrides of a base that extends ${name}`, () => {
      class Base extends Root {
        pipe(subject, options) {
          return ['audited', super.pipe(subject, options)];
        }
      }
      class Service extends withPipe(Base) {}
      expect(new Service().pipe(1, [String])).to.deep.equal(['audited', '1']);
    });
  }
});
