import { expect } from 'chai';
import { IterationError, ReducerError } from '../../src/index.js';
import { expectMistake, host, loggedBy, rejectionOf, thrownBy } from '../support/helpers.js';

const double = (n) => n * 2;
function evenOnly(n) {
  if (n % 2) throw new RangeError('odd');
  return n;
}

describe('pipeEach', () => {
  it('takes any iterable', () => {
    for (const subjects of [[1, 2], new Set([1, 2]), [1, 2].values(), Uint8Array.of(1, 2)]) {
      expect(host.pipeEach(subjects, [double])).to.deep.equal([2, 4]);
    }
  });

  it('takes an async iterable, which makes the run asynchronous', async () => {
    async function* source() {
      yield* [1, 2];
    }
    const config = { skipOn: async (n) => n === 2 };
    expect(await host.pipeEach(source(), { through: [double], config })).to.deep.equal([2, 2]);
  });

  it('hands a promise among the subjects to the first step as it is', () => {
    expect(host.pipeEach([Promise.resolve()], [(p) => p instanceof Promise])).to.deep.equal([true]);
  });

  it('refuses a string or a non-iterable, without showing it', () => {
    for (const subjects of ['hunter2', new String('hunter2'), 7, null, undefined, { length: 1 }]) {
      expectMistake(() => host.pipeEach(subjects, []), /^The subjects must be an iterable[^2]*$/);
    }
  });

  it('names the item, its index and the step that failed', () => {
    const error = thrownBy(() => host.pipeEach([1, 1.5], [double, evenOnly]));
    expect(error).to.be.instanceOf(IterationError.of(RangeError));
    expect(error).to.deep.include({
      index: 1,
      subject: 1.5,
      method: 'evenOnly',
      path: ['evenOnly'],
    });
    expect(error.message).to.equal('odd [method: evenOnly, subject: number]');
    expect(error.cause).to.be.instanceOf(ReducerError).and.include({ subject: 3 });
    expect(error.toJSON()).to.include({ index: 1, name: 'IterationError.RangeError' });
  });

  it('pulls nothing after a failure, and closes the source', () => {
    const log = [];
    function* source() {
      try {
        for (const n of [2, 3, 4]) yield (log.push(n), n);
      } finally {
        log.push('closed');
      }
    }
    thrownBy(() => host.pipeEach(source(), [evenOnly]));
    expect(log).to.deep.equal([2, 3, 'closed']);
  });

  it('keeps the first error when closing the source fails too', async () => {
    const source = {
      [Symbol.asyncIterator]: () => ({
        next: async () => ({ value: 1 }),
        return: () => Promise.reject('cannot close'),
      }),
    };
    const logged = await loggedBy(async () => {
      expect(await rejectionOf(host.pipeEach(source, [evenOnly]))).to.include({
        method: 'evenOnly',
      });
    });
    expect(logged).to.deep.equal(['cannot close']);
  });

  it('reports an iterator that breaks the protocol', () => {
    const error = thrownBy(() => host.pipeEach({ [Symbol.iterator]: () => ({ next() {} }) }, []));
    expect(error).to.be.instanceOf(IterationError.of(TypeError));
  });

  it('reports a source that throws, whatever raiseOnError says', async () => {
    const cause = new SyntaxError('bad row');
    function* source() {
      yield 2;
      throw cause;
    }
    async function* asyncSource() {
      yield* source();
    }
    const options = { through: [double], config: { raiseOnError: false } };
    for (const error of [
      thrownBy(() => host.pipeEach(source(), options)),
      await rejectionOf(host.pipeEach(asyncSource(), options)),
    ]) {
      expect(error).to.be.instanceOf(IterationError.of(SyntaxError));
      expect(error).to.include({ index: 1, cause, method: '(source)', subject: undefined });
    }
    for (const wrapErrors of [false, () => false]) {
      expect(
        thrownBy(() => host.pipeEach(source(), { through: [], config: { wrapErrors } })),
      ).to.equal(cause);
    }
  });
});
