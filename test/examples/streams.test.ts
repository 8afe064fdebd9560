import fs from 'node:fs';
import { expect } from 'chai';
import { runExample } from '../support/example.js';
import { useFolder } from '../support/folder.js';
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

describe('the CSV example @long', () => {
  it('adds up the sample', async () => {
    expect(await runExample('csv')).to.deep.equal(['tea: 7', 'mug, large: 1', 'café: 2']);
  });

  const folder = useFolder();
  const totalsOf = (text) => (
    fs.writeFileSync(folder.at('sales.csv'), text),
    runExample('csv', folder.at('sales.csv'))
  );

  it('gives the same totals as spreadsheets save it', async () => {
    for (const text of [
      'sep=;\r\nProduct;Quantity\r\ntea;3,0\r\nmug, large;1\r\ncafé;2\r\ntea;4\r\n',
      'product\tquantity\ntea\t3.0\nmug, large\t1\ncafe\u0301\t2E+00\ntea\t4\n',
    ])
      expect(await totalsOf(text)).to.deep.equal(['tea: 7', 'mug, large: 1', 'café: 2']);
  });

  it('refuses a quantity that may be thousands, and a row of totals', async () => {
    expect((await rejectionOf(totalsOf('product,quantity\ntea,3.000'))).stderr).to.include(
      '"3.000"',
    );
    expect((await rejectionOf(totalsOf('product,quantity\nTotal,3'))).stderr).to.include(
      'row of totals',
    );
  });

  it('finds the header below comments and titles', async () => {
    const text = '# made by "Tills, Inc.\nSales; by product\n\nproduct,quantity\ntea,3\n,\n';
    expect(await totalsOf(text)).to.deep.equal(['tea: 3']);
  });

  it('reads Windows-1252 by the option that its message names', async () => {
    const { stderr } = await rejectionOf(
      totalsOf(Buffer.from('product,quantity\ncafé,2', 'latin1')),
    );
    const [option] = /(?<=line 2: .*)--encoding \S+/.exec(stderr);
    expect(await runExample('csv', folder.at('sales.csv'), ...option.split(' '))).to.deep.equal([
      'café: 2',
    ]);
  });

  for (const [text, message] of [
    ['product,quantity\n"a\nb",1\n\n,2', 'line 5: the product is empty'],
    ['product,quantity\ntea,many', 'line 2: the quantity "many" is not plainly a whole number'],
    ['product,quantity\ntea,1\n"mug,2\ntea,3', 'line 3: a quote in this row is not closed'],
    [
      'product,quantity\n\x1b[32mtea\x1b[0m,3',
      'line 2: the product contains the invisible character U+001B',
    ],
    [
      'product,quantity\ntea\u200b,3',
      'line 2: the product contains the invisible character U+200B',
    ],
    ['', 'the file is empty'],
    ['{"id":"A-1"}', 'lines names the columns product and quantity'],
  ]) {
    it(`says "${message}"`, async () => {
      expect((await rejectionOf(totalsOf(text))).stderr).to.include(message);
    });
  }
});
