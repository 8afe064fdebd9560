import { expect } from 'chai';
import { flow, keep, Pipe, PipeConfig, pipeline, step } from '../src/index.js';
import { expectMistake, host, journal, nextTurn, throwing, thrownBy } from './support/helpers.js';

const inc = (n) => n + 1;
const explode = throwing('no');

describe('pipeline', () => {
  it('runs one subject or many, for values or Outcomes', () => {
    const twice = pipeline([inc, inc]);
    const succeeded = { status: 'succeeded', value: 3, errors: [] };
    expect([twice.run(1), twice.runEach([1], { concurrency: 2 })]).to.deep.equal([3, [3]]);
    expect([twice.tryRun(1), ...twice.tryRunEach([1])]).to.deep.equal([succeeded, succeeded]);
    expect(pipeline().run('same')).to.equal('same');
  });

  it('never changes: pipe gives a longer one', () => {
    const steps = [inc];
    const config = { errorHandlers: [] };
    const short = pipeline(steps, { config });
    const long = short.pipe(String, { name: 'show' });
    steps.push(explode);
    config.stopOn = true;
    expect([short.run(1), long.run(1)]).to.deep.equal([2, '2']);
    expect([short.steps, long.steps]).to.deep.equal([['inc'], ['inc', 'show']]);
  });

  it('gives a second argument only to a step with options', () => {
    const count = (...args) => args.length;
    expect([pipeline().pipe(count).run(), pipeline().pipe(count, {}).run()]).to.deep.equal([1, 2]);
  });

  it('grows to 100,000 steps, one at a time', () => {
    let long = pipeline();
    for (let count = 0; count < 100_000; count++) long = long.pipe(inc);
    expect(long.run(0)).to.equal(100_000);
  });

  it("looks its host's methods up at each run, and may be a field of it", () => {
    class Service extends Pipe {
      pipeConfig = { stopOn: true };
      scaling = pipeline(['scale', this.shift], { host: this });
      scale = (n) => n * this.amount;
      amount = 10;
      shift(n) {
        return n + this.amount;
      }
    }
    const service = new Service();
    const holder = pipeline([service.scaling]);
    expect(holder.run(2)).to.equal(30);
    service.scale = inc;
    expect([service.scaling.run(2), holder.run(2)]).to.deep.equal([13, 13]);
  });

  describe('that has run many times', () => {
    let service;
    beforeEach(() => (service = Object.create({ inc, undo() {}, explode })));

    function used(steps) {
      const built = pipeline(steps, { host: service });
      for (let run = 0; run < 5; run++) built.tryRun(1);
      return built;
    }

    it('follows a method that is replaced inside a step, a keep or a flow', async () => {
      const lists = [
        [step('inc', { retry: 2 })],
        [step(flow('inc'))],
        [(n) => ({ n }), keep('kept', 'inc')],
      ].map(used);
      service.inc = () => 'new';
      const results = await Promise.all(lists.map((built) => built.run(1)));
      expect(results).to.deep.equal(['new', 'new', { n: 1, kept: 'new' }]);
    });

    it('follows a rollback that is replaced', () => {
      const built = used([step('inc', { rollback: 'undo' }), 'explode']);
      const undone = [];
      service.undo = (n) => undone.push(n);
      built.tryRun(1);
      expect(undone).to.deep.equal([2]);
    });

    it('reads a getter at every run', () => {
      let reads = 0;
      Object.defineProperty(service, 'turn', { get: () => Number.bind(null, ++reads) });
      const built = used([step('turn')]);
      expect(built.run(0)).to.be.below(built.run(0));
    });

    it("follows an object's method and its stepOptions", () => {
      const object = { process: inc, stepOptions: {} };
      const built = used([object]);
      object.process = () => 'new';
      expect(built.run(1)).to.equal('new');
      object.stepOptions = { skipOn: true };
      expect(built.run(1)).to.equal(1);
    });
  });

  it("lays a call's config over its own", () => {
    const named = pipeline([explode], { config: new PipeConfig({ errorNamespace: 'A' }) });
    expect(named.run(1, { config: { raiseOnError: false } })).to.equal(1);
    expect(thrownBy(() => named.run(1, { config: { skipOn: false } })).name).to.equal(
      'A.ReducerError',
    );
  });

  it('shows a mistake as early as it can', () => {
    expectMistake(() => pipeline(inc), 'must be an array; got function');
    expectMistake(() => pipeline(['parse']), 'A pipeline without a host has no method "parse".');
    expectMistake(() => pipeline().pipe(42), 'A step must be');
    expectMistake(() => pipeline([], { nmae: 'a' }), 'Did you mean "name"?');
    expectMistake(() => pipeline([], { host: 1 }), '"host"');
    expectMistake(() => pipeline([], { config: { stopOn: 1 } }), '"stopOn"');
    expectMistake(() => pipeline().run(1, { through: [] }), 'run() has no option "through"');
    expectMistake(() => host.pipe(1, [explode, pipeline(['nope'], { host })]), 'no method "nope"');
  });

  it('mixes no results, errors or rollbacks among 10,000 concurrent runs @long', async () => {
    const undone = new Map();
    const dawdle = async (n) => {
      for (let turns = n % 4; turns > 0; turns--) await nextTurn();
      return n;
    };
    const undoable = (name) =>
      step(dawdle, { rollback: (n) => undone.set(n, (undone.get(n) ?? '') + name) });
    const shared = pipeline([
      undoable('a'),
      step((n) => (n % 2 ? throwing(`odd ${n}`)() : n), { continueOnError: true }),
      step(pipeline([undoable('b')]), { timeout: 600_000 }),
      (n) => (n % 3 ? -n : throwing(`third ${n}`)()),
    ]);
    const subjects = [...new Array(10_000).keys()];
    const outcomes = await Promise.all(subjects.map((n) => shared.tryRun(n)));
    const told = outcomes.map(({ value, message, errors }, n) => [
      value ?? message,
      errors.map(({ cause }) => cause),
      undone.get(n),
    ]);
    expect(told).to.deep.equal(
      subjects.map((n) => [
        n % 3 ? -n : `third ${n}`,
        n % 2 ? [`odd ${n}`] : [],
        n % 3 ? undefined : 'ba',
      ]),
    );
  });
});

describe('a pipeline as a step', () => {
  it('fails under its name, with the path to the step', () => {
    const error = thrownBy(() =>
      host.pipe(1, [pipeline([inc, pipeline([explode])], { name: 'outer' })]),
    );
    expect(error).to.deep.include({
      method: 'outer',
      subject: 1,
      path: ['outer', 'pipeline', 'explode'],
    });
  });

  it('makes its holder asynchronous if it is', async () => {
    const result = host.tryPipe(1, [explode, pipeline([async () => {}])]);
    expect(result).to.be.instanceOf(Promise);
    expect((await result).status).to.equal('failed');
  });

  it("is not subject to its holder's predicates", () => {
    expect(
      host.pipe(1, { through: [pipeline([inc, inc])], config: { stopOn: (n) => n > 1 } }),
    ).to.equal(3);
  });

  it('may swallow its own failure, undoing only its own steps', () => {
    const { log, undoable } = journal();
    const inner = pipeline([undoable('b'), explode], { config: { raiseOnError: false } });
    const { value, errors } = host.tryPipe(1, [undoable('a'), inner, inc]);
    expect([value, errors[0].method, log]).to.deep.equal([2, 'explode', ['a', 'b', 'undo b']]);
  });

  it('words its errors as its holder does, unless it says otherwise', () => {
    const thrownWith = (config, own?) =>
      thrownBy(() => host.pipe(1, { through: [pipeline([explode], { config: own })], config }));
    expect(thrownWith({ wrapErrors: false })).to.equal('no');
    expect(thrownWith({ errorNamespace: 'A' }).cause.name).to.equal('A.ReducerError');
    expect(thrownWith({ errorNamespace: 'A' }, { errorNamespace: 'B' }).cause.name).to.equal(
      'B.ReducerError',
    );
  });

  it("runs inside its holder's interceptors, once each", () => {
    const paths = [];
    const config = {
      interceptors: [({ path }, proceed) => (paths.push(path.join('/')), proceed())],
    };
    const inner = pipeline([inc, pipeline([inc], { name: 'b', config })], { name: 'a' });
    host.pipe(1, { through: [step(inner, { timeout: 1000 })], config });
    expect(paths).to.deep.equal(['a', 'a/inc', 'a/b', 'a/b/inc']);
  });
});
