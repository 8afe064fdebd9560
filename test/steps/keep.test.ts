import { expect } from 'chai';
import { around, halt, keep, step } from '../../src/index.js';
import { expectMistake, host, throwing } from '../support/helpers.js';

describe('keep', () => {
  it('adds the result to a copy of its subject, whatever the key', async () => {
    const subject = Object.freeze({ id: 1 });
    const through = [
      keep('user', async ({ id }, { attempt }) => id + attempt),
      keep('id', () => undefined),
      keep('was', (same) => same),
    ];
    expect(await host.pipe(subject, through)).to.deep.equal({
      id: undefined,
      user: 2,
      was: { id: undefined, user: 2 },
    });
    expect(
      Object.keys(host.pipe({}, [keep('__proto__', () => ({ isAdmin: true }))])),
    ).to.deep.equal(['__proto__']);
    expect(host.pipe({}, [keep('then', () => throwing('awaited')), Object.keys])).to.deep.equal([
      'then',
    ]);
  });

  it('leaves the key out when the step is passed over', () => {
    for (const options of [{ skipOn: true }, { continueOnError: true }]) {
      const through = [
        keep('a', throwing('x'), options),
        keep('b', step(throwing('x'), options), { retry: 2 }),
        keep('c', () => 1),
      ];
      expect(host.pipe({}, through)).to.deep.equal({ c: 1 });
    }
  });

  it('gives a rollback the step’s own result, passes a halt on, and has the step’s name', () => {
    const undone = [];
    const { method } = host.tryPipe({}, [
      keep('a', () => 1, { rollback: (...args) => undone.push(args) }),
      keep('b', throwing('x')),
    ]);
    expect([method, undone]).to.deep.equal(['explode', [[1, {}]]]);
    expect(host.pipe({}, [keep('a', () => halt(1))])).to.equal(1);
  });

  it('refuses a bad key, an around, and a subject that is no plain object before the step runs', () => {
    expectMistake(() => keep(1, String), 'The key of keep()');
    expectMistake(
      () => host.pipe({}, [keep('a', around(String))]),
      'keep() cannot take an around()',
    );
    for (const subject of [new Map(), [], 'text', null])
      expectMistake(
        () => host.pipe(subject, [keep('a', throwing('ran'))]),
        'keep("a") needs a plain object',
      );
  });
});
