import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect } from 'chai';
import { readLines } from '../../examples/checkout/lines.js';
import { runExample } from '../support/example.js';
import { rejectionOf } from '../support/helpers.js';

describe('the checkout example', () => {
  let folder;
  before(async () => (folder = await mkdtemp(join(tmpdir(), 'orders-'))));
  after(() => rm(folder, { recursive: true }));

  async function saved(content) {
    await writeFile(join(folder, 'orders.jsonl'), content);
    return join(folder, 'orders.jsonl');
  }

  it('prints receipts, a skip, a stop and a failure', async () => {
    expect(await runExample('checkout')).to.deep.equal([
      'line 1: 201 receipt {"order":"A-1","charged":"$14.85"}',
      'line 2: skipped discount: no coupon',
      'line 2: 201 receipt {"order":"A-2","charged":"$39.00"}',
      'line 3: stopped before charge: a large order needs a review',
      'line 3: 202 {"held":"A-3"}',
      'line 4: 402 Checkout.ReducerError.CardError: card declined [method: charge, subject: Order {id, cents, card, coupon}]',
    ]);
  });

  it('reports each bad line by its number, and goes on', async () => {
    const order = (item) => `{"id":"B","items":["${item}"],"card":"visa","coupon":"WELCOME"}`;
    const text = ['{oops', '', 'null', order('thé'), order('cake'), order('mug')].join('\n');
    const printed = await runExample('checkout', await saved(Buffer.from(text, 'latin1')));
    expect(printed).to.have.length(5);
    [
      /^line 1: 400 .*SyntaxError.*method: parse/,
      /^line 3: 400 .*"id" must be text/,
      /^line 4: not UTF-8/,
      /^line 5: 400 .*unknown product "cake".*method: price/,
      /^line 6: 201 receipt .*\$10\.80/,
    ].forEach((pattern, index) => expect(printed[index]).to.match(pattern));
  });

  it('takes orders as one JSON array, or spread over lines, and names where those are broken', async () => {
    const order = { id: 'B', items: ['mug'], card: 'visa', coupon: 'WELCOME' };
    const pretty = (value) => JSON.stringify(value, null, 2);
    const receipts = [1, 2].map((n) => `order ${n}: 201 receipt {"order":"B","charged":"$10.80"}`);
    for (const text of [pretty([order, order]), `${pretty(order)}\n${pretty(order)}`])
      expect(await runExample('checkout', await saved(text))).to.deep.equal(receipts);
    const broken = await saved(pretty([order]).replace('"visa",', '"visa"'));
    const { code, stderr } = await rejectionOf(runExample('checkout', broken));
    expect([code, stderr.includes('is not valid, at line 8')]).to.deep.equal([1, true]);
  });

  it('says so when the file is missing', async () => {
    const { code, stderr } = await rejectionOf(runExample('checkout', join(folder, 'missing')));
    expect(code).to.equal(1);
    expect(stderr).to.match(/^Cannot read the orders in .*missing: ENOENT/);
  });

  it('reads text as people save it', async () => {
    const utf16 = () => Buffer.from('\ufeffé\r\nb', 'utf16le');
    for (const content of ['\ufeffé\r\nb', 'é\rb', utf16(), utf16().swap16()]) {
      expect(await readLines(await saved(content))).to.deep.equal(['é', 'b']);
    }
  });
});
