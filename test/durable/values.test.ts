import { runInNewContext } from 'node:vm';
import { expect } from 'chai';
import { Decimal } from 'decimal.js';
import { journal } from '../../src/durable/index.js';
import {
  flow,
  HandlerError,
  IterationError,
  keep,
  OperationError,
  pipeline,
  ReducerError,
  refuse,
  step,
  tap,
  TimeoutError,
  ValidationError,
} from '../../src/index.js';
import { expectMistake, host, rejectionOf, throwing, thrownBy } from '../support/helpers.js';
import { engineBy } from './engines.js';

class Money {
  constructor(cents) {
    this.cents = cents;
  }
  get euros() {
    return this.cents / 100;
  }
}
class CardError extends Error {
  constructor(code) {
    super(`declined: ${code.toUpperCase()}`);
    this.code = code;
  }
}
const classes = [Money, CardError];

/** The Outcomes of the first run and of a replay. */
async function bothRuns(...through) {
  const engine = engineBy();
  const run = () => host.tryPipe(0, { through, journal: engine.journal({ classes }) });
  return [await run(), await run()];
}

describe('what a record holds', () => {
  const values = {
    JSON: { b: [1, 'é\0\ud800', null, true], a: {} },
    undefined: [undefined, { a: undefined }],
    'numbers that JSON lacks': [NaN, -Infinity, -0, 10n ** 30n],
    dates: [new Date(5), { at: new Date(-1) }],
    bytes: [
      Buffer.from('é\0'),
      new Uint8Array([1, 2, 3]).subarray(1),
      new Float64Array([0.1]),
      new ArrayBuffer(3),
    ],
    'Maps and Sets': new Map([
      [{ id: 1n }, new Set([new Money(1), undefined])],
      ['$', new Map()],
    ]),
    URLs: [new URL('https://shop.example/a?b=é'), new URLSearchParams('a=1&a=2')],
    instances: { price: new Money(new Money(250n)) },
    'keys that mean something': JSON.parse('{"$":"date","__proto__":{"$":1},"constructor":1}'),
    'an object with no prototype': Object.assign(Object.create(null), { a: 1 }),
    'an error as a result': new RangeError('kept'),
  };
  for (const [what, given] of Object.entries(values)) {
    it(`brings back ${what}`, async () => {
      for (const { value } of await bothRuns(() => given)) {
        expect(value).not.to.equal(given);
        expect(Object.getPrototypeOf(value)).to.equal(Object.getPrototypeOf(given));
        if (given instanceof Error) expect(value.stack).to.equal(given.stack);
        else expect([value, Object.keys(value)]).to.deep.equal([given, Object.keys(given)]);
      }
    });
  }

  it("brings back instances with their methods, and another realm's data", async () => {
    for (const { value } of await bothRuns(() => [
      new Money(250),
      runInNewContext('({ at: [new Date(1)] })'),
    ]))
      expect([value[0].euros, value[1]]).to.deep.equal([2.5, { at: [new Date(1)] }]);
  });

  const errors = [
    new CardError('stolen'),
    new TypeError('outer', { cause: new URIError('inner') }),
    new AggregateError([new Error('one')], 'all'),
    new DOMException('gone', 'NotFoundError'),
    new TimeoutError(5),
    new ValidationError('bad', [{ message: 'too short', path: ['name'] }]),
    new OperationError('no'),
    thrownBy(() => host.pipeEach([7], [throwing(new CardError('lost'))])),
    thrownBy(() =>
      host.pipe(1, {
        through: [throwing('first')],
        config: { errorHandlers: [throwing(new Error('second'))] },
      }),
    ),
  ];
  for (const thrown of errors) {
    it(`brings back a thrown ${thrown.constructor.name}`, async () => {
      const facts = (error) => [
        error.constructor,
        String(error),
        { ...error, rollbackErrors: undefined },
        String(error.cause),
        String(error.errors),
        ...['issues', 'subject', 'stepError', 'index'].map((key) => error[key]),
      ];
      for (const { error } of await bothRuns(throwing(thrown))) {
        expect(facts(error.cause)).to.deep.equal(facts(thrown));
        if (!(thrown instanceof IterationError || thrown instanceof HandlerError))
          expect(error.cause.stack).to.equal(thrown.stack);
      }
    });
  }

  it('keeps the names and the data of an error whose class it was not given', async () => {
    class Declined extends CardError {}
    const thrown = Object.assign(new Declined('x'), { socket: new WeakMap(), status: 402 });
    thrown.self = thrown;
    const catches = flow((_, run) =>
      run
        .step('pay', throwing(thrown))
        .catch((error) => [error instanceof Declined, error instanceof CardError, { ...error }]),
    );
    for (const { value } of await bothRuns(catches))
      expect(value).to.deep.equal([false, true, { code: 'x', status: 402 }]);
    for (const { error } of await bothRuns(throwing(thrown)))
      expect(error.name).to.equal('ReducerError.Declined');
    for (const { message } of await bothRuns(throwing(new WeakMap())))
      expect(message).to.equal('WeakMap');
    for (const { error } of await bothRuns(throwing(null))) expect(error.original).to.equal(null);
  });

  it('brings back a refusal', async () => {
    for (const { refusal, error } of await bothRuns(() => refuse({ until: new Date(1) })))
      expect([refusal, error.original.reason]).to.deep.equal([{ until: new Date(1) }, refusal]);
    for (const { refusal, error } of await bothRuns(() => refuse(new CardError('x'))))
      expect(refusal).to.be.instanceOf(CardError).and.equal(error.original);
  });

  const circle = { items: [] };
  circle.items.push(circle);
  const faults = [
    [
      { lines: [0, new WeakMap()] },
      'lines.1 is of type WeakMap, which is not among the journal\'s "classes"',
    ],
    [{ close() {} }, 'close is a function'],
    [circle, 'items.0 is circular'],
    [{ a: { [Symbol()]: 1 } }, 'a is an object with a symbol as a key'],
    [new (class Order {})(), 'it is of type Order'],
  ];
  for (const [result, where] of faults) {
    it(`fails a step, and undoes it, if in its result ${where}`, async () => {
      const undone = [];
      for (const wrap of [step, tap]) {
        for (const outcome of await bothRuns(
          wrap(() => result, { name: 'pay', retry: 2, rollback: (own) => undone.push(own) }),
        )) {
          expect(outcome.error)
            .to.be.instanceOf(ReducerError.of(TypeError))
            .and.include({ method: 'pay' });
          expect(outcome.message).to.include(`the result cannot be recorded: ${where}`);
        }
      }
      expect(undone).to.have.ordered.members([result, result]);
    });
  }

  const unrecordable = (log, name) => () => (log.push(name), { close() {} });
  const CATCHES = {
    'a catch': (pay) =>
      flow((_, run) => run.step('a', pay('a')).catch(() => run.step('b', pay('b')))),
    'a catch that returns': (pay) =>
      flow((_, run) => run.step('a', pay('a')).catch(() => 'declined')),
    'an Outcome': (pay) =>
      flow(async (n, within) => {
        await host.tryPipe(n, { through: [step(pay('a'), { name: 'a' })], within });
        await within.step('b', pay('b'));
      }),
    'a retry': (pay) =>
      step(
        flow((_, run) => run.step('a', pay('a'))),
        { retry: 3 },
      ),
    continueOnError: (pay) =>
      step(pipeline([step(pay('a'), { name: 'a' })]), { continueOnError: true }),
    raiseOnError: (pay) =>
      pipeline([step(pay('a'), { name: 'a' })], { config: { raiseOnError: false } }),
  };
  for (const [what, around] of Object.entries(CATCHES)) {
    it(`fails the run for a result that cannot be recorded, in spite of ${what}`, async () => {
      const log = [];
      const hold = step((n) => n, { rollback: () => log.push('release') });
      for (const outcome of await bothRuns(
        hold,
        around((name) => unrecordable(log, name)),
      )) {
        expect(outcome.message).to.include('the result cannot be recorded');
        expect([outcome.error.path.at(-1), outcome.errors]).to.deep.equal(['a', []]);
      }
      expect(log).to.deep.equal(['a', 'release']);
    });
  }

  it("holds a rollback's result once, and gives the rollback a copy of its own", async () => {
    const text = 'x'.repeat(1000);
    const spoil = (subject) => ((subject.receipt ?? subject).text = 'spoilt');
    for (const wrap of [step, (work, options) => keep('receipt', work, options)]) {
      const [engine, undone] = [engineBy(), []];
      const pay = wrap(() => ({ text }), { rollback: (result) => undone.push(result) });
      await host.tryPipe(
        { id: 1 },
        { through: [pay, spoil, throwing('no')], journal: engine.journal() },
      );
      expect(engine.records.get('step-1').output.split(text)).to.have.length(2);
      expect(undone).to.deep.equal([{ text }]);
    }
  });

  it('brings back a class by its own pack and unpack', async () => {
    class Secret {
      #at;
      constructor(at) {
        this.#at = at;
      }
      get at() {
        return this.#at;
      }
    }
    const codecs = [
      { type: Decimal, pack: String, unpack: (text) => new Decimal(text) },
      { type: Secret, pack: ({ at }) => at, unpack: (at) => new Secret(at) },
    ];
    const engine = engineBy();
    const through = [
      () => [new Decimal('0.1'), new Secret(new Date(5))],
      ([sum, { at }]) => [sum.plus('0.2'), at],
    ];
    const run = (options) => host.pipe(0, { through, journal: engine.journal(options) });
    await rejectionOf(run({ classes: codecs, at: 2, when: 'before' }));
    expect(await run({ classes: codecs })).to.deep.equal([new Decimal('0.3'), new Date(5)]);
    expect((await rejectionOf(run({ classes: [Decimal] }))).message).to.include('has no "unpack"');
    expectMistake(() => engine.journal({ classes: [{ type: Secret, pack: String }] }), '"unpack"');
    expectMistake(() => engine.journal({ classes: [Secret] }), '{ type: Secret, pack, unpack }');
  });

  it('needs nothing of a result that nobody gets', async () => {
    for (const { value } of await bothRuns(tap(() => new WeakMap()))) expect(value).to.equal(0);
  });

  it('stops a replay that lacks a class', async () => {
    const engine = engineBy();
    const run = (options) =>
      host.tryPipe(0, { through: [() => new Money(1)], journal: engine.journal(options) });
    await run({ classes });
    expect((await rejectionOf(run())).message).to.include('an instance of "Money"');
  });

  it('refuses classes that would not come back whole', () => {
    class Secret {
      #cents = 1;
      get cents() {
        return this.#cents;
      }
    }
    const refused = (classes, message) =>
      expectMistake(() => journal(() => {}, { classes }), message);
    for (const type of [class Child extends Secret {}, Map, class Tags extends Set {}])
      refused([type], 'state that a record cannot hold');
    refused([Money, class Money {}], 'Two of "classes"');
    refused([() => {}], 'a class with a name');
  });
});
