import { expect } from 'chai';
import { runExample } from '../support/example.js';
import { rejectionOf } from '../support/helpers.js';

describe('the archive example', () => {
  it('counts the lines, and writes an archive that opens and has the hash that it reported', async () => {
    const [counts, written, onDisk] = await runExample('archive');
    expect(counts).to.equal('read 100000 lines, kept 2000');
    expect(written.slice(-64))
      .to.match(/^[\da-f]{64}$/)
      .and.equal(onDisk.slice(-64));
  });
});

describe('the CSV example', () => {
  it('adds up the sample', async () => {
    expect(await runExample('csv')).to.deep.equal(['tea: 7', 'mug, large: 1', 'café: 2']);
  });

  it('names the stage that fails', async () => {
    const { stderr } = await rejectionOf(runExample('csv', 'examples/checkout/orders.jsonl'));
    expect(stderr).to.match(/^parseCsv failed: Invalid Opening Quote/);
  });
});
