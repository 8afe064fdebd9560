import { expect } from 'chai';
import { runExample } from '../support/example.js';

describe('the transaction example @long', () => {
  let printed;
  before(async () => (printed = await runExample('transaction')));

  it('places an order once', () => {
    expect(printed.slice(0, 2)).to.deep.equal([
      'A placed, by charge-A',
      'A halted: already placed',
    ]);
  });

  it('refunds the charge when saving or lowering the stock fails', () => {
    expect([printed[2], printed[4]]).to.deep.equal(['refunded charge-B', 'refunded charge-C']);
    expect(printed[3]).to.match(/^B failed: .*foreign key.*method: store > save,/);
    expect(printed[5]).to.match(/^C failed: .*check constraint.*method: store > lowerStock,/);
  });

  it('keeps an order whose notification fails, and shows the error', () => {
    expect(printed[6]).to.equal('D placed, by charge-D');
    expect(printed[7]).to.match(
      /^D went on after ReducerError.Error: mailbox full \[method: notify/,
    );
  });

  it('leaves rows for the placed orders only', () => {
    expect(printed.slice(8)).to.deep.equal([
      'orders: [{"id":"A"},{"id":"D"}]',
      'stock: [{"product":"tea","count":6}]',
    ]);
  });
});
