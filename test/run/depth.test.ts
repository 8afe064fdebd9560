import { expect } from 'chai';
import { Pipe, pipeline } from '../../src/index.js';
import { rejectionOf } from '../support/helpers.js';

describe('pipes that nest deeply', () => {
  class Recursive extends Pipe {
    async down(n) {
      await n;
      if (n === 0) throw new RangeError('bottom');
      return this.pipe(n - 1, ['down']);
    }
  }

  it('shorten the path in a message, and keep it whole in `path` @long', async () => {
    const error = await rejectionOf(new Recursive().down(5000));
    const five = new Array(5).fill('down').join(' > ');
    expect(error.message).to.equal(
      `bottom [method: ${five} > … 4990 more > ${five}, subject: number]`,
    );
    expect([error.path.length, error.cause.path.length]).to.deep.equal([5000, 4999]);
    expect(error.stack).to.match(/^ReducerError.RangeError: bottom.*\n +at .*down/);
    expect(error.stack.length).to.be.below(5000);
    expect(JSON.parse(JSON.stringify(error)).path).to.have.length(5000);
  });

  it('can be 400 synchronous pipelines deep under an interceptor', () => {
    let nested = pipeline([(n) => n + 1]);
    for (let level = 1; level < 400; level++) nested = pipeline([nested]);
    expect(nested.run(1, { config: { interceptors: [(_step, proceed) => proceed()] } })).to.equal(
      2,
    );
  });

  it('give an interceptor the whole path', () => {
    let nested = pipeline([function leaf() {}], { name: '0' });
    for (let n = 1; n <= 100; n++) nested = pipeline([nested], { name: String(n) });
    const steps = [];
    nested.run(1, { config: { interceptors: [(step, proceed) => (steps.push(step), proceed())] } });
    const names = Array.from({ length: 100 }, (_, n) => String(99 - n));
    expect({ ...steps.at(-1) }.path).to.deep.equal([...names, 'leaf']);
  });
});
