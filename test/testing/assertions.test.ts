import { runInNewContext } from 'node:vm';
import { expect } from 'chai';
import {
  halt,
  Operation,
  OperationError,
  pipeline,
  refuse,
  ReducerError,
} from '../../src/index.js';
import { assertFailed, assertHalted, assertSucceeded } from '../../src/testing/index.js';
import { expectMistake, host, throwing, thrownBy } from '../support/helpers.js';

class CardError extends Error {}
class Expired extends CardError {}

const outcomeOf = (action, options?) =>
  host.tryPipe(1, { through: [{ process: action, stepOptions: { name: 'charge' } }], ...options });

const succeeded = outcomeOf(() => ({ total: 9 }));
const halted = outcomeOf(() => halt(0, 'free'));
const failed = outcomeOf(throwing(new Expired('too old')));
const refused = outcomeOf(() => refuse({ code: 'no-stock', sku: 'tea' }));

describe('the assertions', () => {
  const ENDS = [
    [succeeded, assertSucceeded, 'succeeded with { total: 9 }'],
    [halted, assertHalted, 'halted at charge with 0: free'],
    [failed, assertFailed, 'failed at charge with Expired: too old'],
    [refused, assertFailed, "was refused at charge with { code: 'no-stock', sku: 'tea' }"],
    [
      outcomeOf(() => refuse(new Expired('too old'))),
      assertFailed,
      'was refused at charge with Expired: too old',
    ],
    [outcomeOf(throwing('no')), assertFailed, "failed at charge with 'no'"],
    [outcomeOf(String, { signal: AbortSignal.abort('bye') }), assertFailed, "failed with 'bye'"],
  ];
  const WANTS = { succeed: assertSucceeded, halt: assertHalted, fail: assertFailed };

  for (const [outcome, right, happened] of ENDS) {
    it(`say of a run that it ${happened}`, () => {
      for (const [verb, assertion] of Object.entries(WANTS)) {
        if (assertion === right) {
          expect(assertion(outcome)).to.equal(undefined);
          continue;
        }
        const error = thrownBy(() => assertion(outcome));
        expect(error.message).to.equal(`Expected the run to ${verb}, but it ${happened}`);
        expect(error.cause).to.equal(outcome.error);
        expect(error.stack.split('\n')[1]).to.include('assertions.test.ts');
      }
    });
  }

  it('hold a failure to its method, class and refusal', () => {
    assertFailed(failed, { method: 'charge', error: CardError });
    assertFailed(refused, { error: OperationError, refusal: { sku: 'tea', code: 'no-stock' } });
    for (const [outcome, expected, wanted] of [
      [failed, { method: 'price', error: Expired }, 'at price with Expired'],
      [failed, { error: TypeError }, 'with TypeError'],
      [failed, { error: ReducerError }, 'with ReducerError'],
      [failed, { refusal: false }, 'by refusing false'],
      [refused, { refusal: { code: 'no-stock' } }, "by refusing { code: 'no-stock' }"],
    ])
      expect(() => assertFailed(outcome, expected)).to.throw(`to fail ${wanted}, but it`);
  });

  it('know a nested step by its own name and by that of its holder', () => {
    const nested = host.tryPipe(1, [pipeline([throwing(new Expired())], { name: 'pay' })]);
    assertFailed(nested, { method: 'pay' });
    assertFailed(nested, { method: 'explode' });
    expect(() => assertFailed(nested, { method: 'ship' })).to.throw('failed at pay > explode');
  });

  it("know an operation's error, which has no wrapper, and one from another realm", async () => {
    class Charge extends Operation {
      execute = throwing(new Expired());
    }
    assertFailed(await Charge.tryRun(1), { method: 'execute', error: Expired });
    const foreign = outcomeOf(throwing(runInNewContext('new TypeError()')));
    assertFailed(foreign, { error: Error });
    expect(() => assertFailed(foreign, { error: CardError })).to.throw('with TypeError');
  });

  it('refuse what they would otherwise pass in silence', () => {
    expectMistake(() => assertFailed(Promise.resolve(failed)), 'must be awaited');
    expectMistake(() => assertSucceeded(undefined), 'the result of tryPipe or tryRun');
    expectMistake(() => assertSucceeded([succeeded]), 'got Array');
    expectMistake(() => assertFailed(failed, { eror: TypeError }), 'Did you mean "error"?');
    expectMistake(() => assertFailed(failed, { error: new TypeError() }), 'must be a class');
    expectMistake(() => assertHalted(halted, { method: 'other' }), 'takes no options');
    expectMistake(() => assertSucceeded(succeeded, { value: 1 }), 'takes no options');
  });
});
