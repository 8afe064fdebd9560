import { expect } from 'chai';
import { suggestion } from '../../src/common/errors/usage-error.js';

describe('the suggestion for an unknown name', () => {
  const NAMES = ['timeout', 'retry', 'idempotent', 'rollback', 'cleanup', 'through', 'name'];

  for (const [given, meant] of [
    ['timout', 'timeout'],
    ['TIMEOUT', 'timeout'],
    ['timeoutMs', 'timeout'],
    ['retries', 'retry'],
    ['thru', 'through'],
    ['nmae', 'name'],
  ]) {
    it(`offers "${meant}" for "${given}"`, () => {
      expect(suggestion(given, NAMES)).to.equal(` Did you mean "${meant}"?`);
    });
  }

  for (const given of ['continueOnError', 'skipOn', 'validate', 'x', '']) {
    it(`offers nothing for "${given}", which resembles no name`, () => {
      expect(suggestion(given, NAMES)).to.equal('');
    });
  }

  it('offers the nearest of several near misses', () => {
    expect(suggestion('delayFo', ['delay', 'delayFor'])).to.include('"delayFor"');
  });

  it('offers nothing if there are no names', () => {
    expect(suggestion('retry', [])).to.equal('');
  });
});
