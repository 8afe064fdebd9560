import { expect } from 'chai';
import { ReducerError } from '../../src/index.js';
import {
  expectMistake,
  host,
  loggedBy,
  rejectionOf,
  throwing,
  thrownBy,
} from '../support/helpers.js';

const inc = (n) => n + 1;
const incLater = async (n) => n + 1;
const incByPromise = (n) => Promise.resolve(n + 1);

describe('timing', () => {
  it('is synchronous when every step is', () => {
    expect(host.pipe(1, [inc, inc])).to.equal(3);
    expect(() => host.pipe(1, [throwing('x')])).to.throw(ReducerError);
  });

  it('runs up to the first thenable at once, and the rest after it', async () => {
    const seen = [];
    const note = (n) => (seen.push(n), n);
    const result = host.pipe(1, [note, (n) => ({ then: (resolve) => resolve(n + 1) }), note]);
    expect(seen).to.deep.equal([1]);
    expect(result).to.be.instanceOf(Promise);
    expect(await result).to.equal(2);
    expect(seen).to.deep.equal([1, 2]);
  });

  it('takes a `then` that is no function as data', () => {
    expect(host.pipe(1, [() => ({ then: 'later' }), (plan) => plan.then])).to.equal('later');
  });

  for (const [sort, step] of Object.entries({
    function: incLater,
    'bound function': incLater.bind(null),
    process: { process: incLater },
  })) {
    it(`gives a promise even if the run never reaches an async ${sort}`, async () => {
      const stopped = host.pipe(1, { through: [step], config: { stopOn: true } });
      const none = host.pipeEach([], [step]);
      expect([stopped, none].map((result) => result.constructor)).to.deep.equal([Promise, Promise]);
      expect(await Promise.all([stopped, none])).to.deep.equal([1, []]);
      expect(await rejectionOf(host.pipe(1, [throwing('x'), step]))).to.include({ cause: 'x' });
      expect(await rejectionOf(host.pipeEach([1], [throwing('x'), step]))).to.include({ index: 0 });
    });
  }
});

describe('predicates', () => {
  it("get the subject, the step's name and the list", () => {
    class Adder {
      process = inc;
    }
    const tag = Symbol('tag');
    const service = Object.assign(Object.create(host), { [tag]: inc, named: inc });
    const through = ['named', tag, inc, inc.bind(null), new Adder(), (n) => n];
    const seen = [];
    function skipOn(subject, method, list) {
      seen.push([subject, method, list === through]);
    }
    service.pipe(0, { through, config: { skipOn } });
    const names = ['named', 'tag', 'inc', 'inc', 'Adder', 'anonymous'];
    expect(seen).to.deep.equal(names.map((name, index) => [index, name, true]));
  });

  it('are awaited in an asynchronous run, even before its first async step', async () => {
    const config = { skipOn: async (n, name) => name === 'inc', stopOn: async (n) => n === 2 };
    expect(await host.pipe(0, { through: [inc, incLater, incLater, incLater], config })).to.equal(
      2,
    );
  });

  it('are awaited once a run has become asynchronous', async () => {
    const config = { stopOn: (n) => n > 0 && Promise.resolve(n === 2) };
    expect(await host.pipe(0, { through: [incByPromise, inc, inc], config })).to.equal(2);
  });

  it('fail the run when they reject', async () => {
    const config = { skipOn: () => Promise.reject('no') };
    const error = await rejectionOf(host.pipe(0, { through: [incLater], config }));
    expect(error).to.include({ cause: 'no', method: 'incLater' });
  });

  for (const option of ['stopOn', 'skipOn']) {
    it(`may not give ${option} a promise in a synchronous run`, async () => {
      const config = { [option]: () => Promise.reject('lost'), raiseOnError: false };
      const logged = await loggedBy(() =>
        expectMistake(
          () => host.pipe(0, { through: [inc], config }),
          `${option} returned a promise`,
        ),
      );
      expect(logged).to.deep.equal(['lost']);
    });
  }
});

describe('interceptors', () => {
  it('stand about each step that runs, the first outermost', async () => {
    const log = [];
    const tracing = (label) => (step, proceed) => (log.push({ label, ...step }), proceed());
    const config = {
      interceptors: [tracing('a'), tracing('b')],
      skipOn: (n, name) => name === 'inc',
    };
    expect(await host.pipe(1, { through: [inc, incLater], config })).to.equal(2);
    const step = { method: 'incLater', path: ['incLater'], subject: 1 };
    expect(log).to.deep.equal([
      { label: 'a', ...step },
      { label: 'b', ...step },
    ]);
  });

  it("decide the step's result, or its failure", () => {
    const run = (interceptor) =>
      host.pipe(1, { through: [inc], config: { interceptors: [interceptor] } });
    expect(run((_step, proceed) => proceed() * 10)).to.equal(20);
    expect(thrownBy(() => run(throwing('x')))).to.include({ method: 'inc', cause: 'x' });
  });
});

describe('size', () => {
  for (const step of [inc, incLater, incByPromise]) {
    it(`takes 100,000 steps like ${step.name}`, async () => {
      const through = new Array(100_000).fill(step);
      expect(await host.pipe(0, { through, config: { stopOn: (n) => n < 0 } })).to.equal(100_000);
    });

    it(`takes a million subjects through ${step.name} @long`, async () => {
      const results = await host.pipeEach(new Array(1_000_000).keys(), [step]);
      expect([results.length, results.at(-1)]).to.deep.equal([1_000_000, 1_000_000]);
    });
  }
});
