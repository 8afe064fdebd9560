import { expect } from 'chai';
import { Pipe, withPipe } from '../src/index.js';
import { expectMistake, host } from './support/helpers.js';

const audit = Symbol('audit');

class Numbers extends Pipe {
  factor = 3;
  parse(text) {
    return Number(text);
  }
  scale(n) {
    return n * this.factor;
  }
  [audit](n) {
    return [n];
  }
  #negate(n) {
    return -n * this.factor;
  }
  negated(n) {
    return this.pipe(n, [this.scale, this.#negate]);
  }
}

describe('pipe', () => {
  const numbers = new Numbers();

  it('gives each step the result of the one before', () => {
    expect(numbers.pipe('2', { through: ['parse', 'scale', audit] })).to.deep.equal([6]);
    expect(numbers.pipe('2', ['parse', 'scale'])).to.equal(6);
  });

  it('returns the subject for an empty list', () => {
    expect(numbers.pipe(numbers, [])).to.equal(numbers);
  });

  it('passes falsy results on', () => {
    for (const falsy of [undefined, null, false, 0, '', NaN]) {
      expect(host.pipe(1, [() => falsy, (got) => [got]])).to.deep.equal([falsy]);
    }
  });

  it('calls functions with the host as this, private methods included', () => {
    expect(numbers.negated(1)).to.equal(-9);
  });

  it('calls process with its own object as this', () => {
    const adder = {
      amount: 2,
      process(n) {
        return n + this.amount;
      },
    };
    expect(host.pipe(1, [adder])).to.equal(3);
  });

  it('gives a step exactly one argument', () => {
    const count = (...args) => args.length;
    const service = Object.assign(new Pipe(), { count });
    for (const step of ['count', count, { process: count }]) {
      expect(service.pipe(0, [step])).to.equal(1);
    }
    expect(host.pipeEach(['10', '10', '10'], [parseInt])).to.deep.equal([10, 10, 10]);
  });

  it('takes built-in constructors as functions', () => {
    expect(host.pipe('7', [Number, BigInt, String])).to.equal('7');
  });

  it('looks a name up at each call', () => {
    class Halving extends Numbers {
      scale(n) {
        return n / 2;
      }
    }
    const halving = new Halving();
    expect(halving.pipe(8, ['scale'])).to.equal(4);
    halving.scale = () => 'spy';
    expect(halving.pipe(8, ['scale'])).to.equal('spy');
  });

  it('runs the list as it was when called', () => {
    const through = [(n) => (through.push(() => 'late'), n + 1)];
    expect(host.pipe(1, through)).to.equal(2);
  });

  it('adds no own property to an instance', () => {
    numbers.pipe(1, ['scale']);
    expect(Reflect.ownKeys(numbers)).to.deep.equal(['factor']);
  });
});

describe('a mistake in the program', () => {
  const MISTAKES = [
    [['prase'], 'Numbers has no method "prase". Did you mean "parse"?'],
    [['SCALE'], 'Did you mean "scale"?'],
    [['factor'], 'no method "factor"'],
    [[Symbol('gone')], 'no method "gone"'],
    [['a\nb'], 'no method "a\\nb"'],
    ...['constructor', 'toString', 'valueOf', 'hasOwnProperty', '__proto__'].map((name) => [
      [name],
      `no method "${name}"`,
    ]),
    [[42], /A step must be a method name, .*; got 42/],
    [[undefined], 'got undefined'],
    [[null], 'got null'],
    [[{ run() {} }], 'got Object {run}'],
    [[['parse']], 'got Array'],
    [[Numbers], 'The class Numbers is not a step. Pass an instance of it.'],
  ];

  for (const [steps, message] of MISTAKES) {
    it(`is thrown before any step runs, whatever the settings: ${message}`, () => {
      const calls = [];
      const note = async (what) => calls.push(what);
      const options = {
        through: [note, ...steps],
        config: { raiseOnError: false, errorHandlers: [note] },
      };
      expectMistake(() => new Numbers().pipe(1, options), message);
      expectMistake(() => new Numbers().pipeEach([], options), message);
      expect(calls).to.deep.equal([]);
    });
  }

  it('in the options is named', () => {
    expectMistake(() => host.pipe(1), 'options of pipe() must be a plain object; got undefined');
    expectMistake(() => host.pipe(1, 'parse'), 'got "parse"');
    expectMistake(() => host.pipe(1, {}), '"through" must be an array of steps; got undefined');
    expectMistake(() => host.pipe(1, new Array(1)), 'A step must be');
    expectMistake(() => host.pipe(1, { thru: [] }), 'no option "thru". Did you mean "through"?');
    expectMistake(() => host.pipe(1, { through: [], toString: 1 }), 'no option "toString"');
  });

  it('in a nested pipe is not wrapped, handled or swallowed', () => {
    const config = { raiseOnError: false, errorHandlers: [() => expect.fail('handled')] };
    const through = [(n) => host.pipe(n, ['missing'])];
    expectMistake(() => host.pipe(1, { through, config }), 'missing');
    expectMistake(() => host.pipeEach([1], { through, config }), 'missing');
  });

  it('is calling pipe without its service', () => {
    const { pipe } = host;
    expectMistake(() => pipe(1, []), '"this" must be the service');
  });
});

describe('withPipe', () => {
  class Base {
    static kind = 'base';
    #secret;
    constructor(secret) {
      this.#secret = secret;
    }
    reveal(n) {
      return n + this.#secret;
    }
  }
  class Service extends withPipe(Base) {}

  it("keeps the base's arguments, private fields, statics and instanceof", () => {
    const service = new Service(10);
    expect(service.pipe(1, ['reveal'])).to.equal(11);
    expect(service.pipeEach([1, 2], ['reveal'])).to.deep.equal([11, 12]);
    expect(service).to.be.instanceOf(Base);
    expect(Service.kind).to.equal('base');
  });

  it('adds no own or enumerable property, and leaves the base alone', () => {
    const seen = [];
    for (const key in new Service(1)) seen.push(key);
    expect([...seen, ...Reflect.ownKeys(new Service(1))]).to.deep.equal([]);
    expect(new Base(1)).not.to.have.property('pipe');
  });

  it("uses the base's static pipeConfig", () => {
    class Stopping extends Base {
      static pipeConfig = { stopOn: true };
    }
    expect(new (withPipe(Stopping))(10).pipe(1, ['reveal'])).to.equal(1);
  });

  it('refuses what is no class', () => {
    expectMistake(() => withPipe(undefined), 'must be a class; got undefined');
    expectMistake(() => withPipe(() => 1), 'must be a class; got function');
  });
});
