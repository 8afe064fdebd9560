import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { gzipSync } from 'node:zlib';
import { PGlite } from '@electric-sql/pglite';
import { expect } from 'chai';
import { childEnv, exampleArguments, runExample } from '../support/example.js';
import { useFolder } from '../support/folder.js';
import { rejectionOf } from '../support/helpers.js';

describe('the import example @long', function () {
  this.timeout(180_000);
  const folder = useFolder();
  const out = () => ['--out', folder.at('out')];
  const rejects = () =>
    fs
      .readFileSync(folder.at('out/sales.csv.gz.rejects.jsonl'), 'utf8')
      .trimEnd()
      .split('\n')
      .map((line) => JSON.parse(line));
  const saved = (bytes) => (
    fs.writeFileSync(folder.at('sales.csv.gz'), bytes),
    folder.at('sales.csv.gz')
  );

  it('imports the sample, with progress, and says why it has rejected rows', async () => {
    const printed = await runExample('import', ...out());
    expect(printed).to.include.members([
      '19%: 1000 of 5001 rows',
      '5001 rows read: 4997 stored, 4 rejected.',
    ]);
    expect(rejects().map(({ line, reason }) => `${line}: ${reason}`)).to.deep.equal([
      '12: the quantity "three" is not plainly a whole number from 0 up',
      '1204: the product is empty',
      '2501: the row has 3 cells, and the header has 2',
      '5004: the product "Total" looks like a row of totals',
    ]);
  });

  it('goes on after it was stopped and killed, with no row lost or stored twice', async () => {
    const numbers = Array.from({ length: 60_000 }, (_, n) => n);
    const isBad = (n) => n % 40 === 0;
    const rows = numbers.map((n) => `it's ${n};${isBad(n) ? 'none' : n}\r\n`);
    const file = saved(gzipSync(`Product;Quantity\r\n${rows.join('')}`));

    async function interrupt(signal) {
      const child = spawn(process.execPath, exampleArguments('import', file, ...out()), {
        env: childEnv(),
      });
      let printed = '';
      child.stdout.on('data', (text) => {
        if ((printed += text).includes('%') && !child.killed) child.kill(signal);
      });
      return [...(await once(child, 'close')), printed];
    }
    const [code, , printed] = await interrupt('SIGINT');
    const [, read, rejected] = /(\d+) rows read: \d+ stored, (\d+) rejected/
      .exec(printed)
      .map(Number);
    expect([code, read < 60_000, rejects().length]).to.deep.equal([130, true, rejected]);
    const [, signal, resumed] = await interrupt('SIGKILL');
    expect([signal, resumed.includes(`up to line ${read + 1} were`)]).to.deep.equal([
      'SIGKILL',
      true,
    ]);

    expect(await runExample('import', file, ...out())).to.include(
      '60000 rows read: 58500 stored, 1500 rejected.',
    );
    expect(rejects().map(({ line }) => line - 2)).to.deep.equal(numbers.filter(isBad));
    const db = await PGlite.create(folder.at('out/db'));
    const stored = await db
      .query('select product from sales order by line')
      .finally(() => db.close());
    expect(stored.rows.map(({ product }) => product)).to.deep.equal(
      numbers.filter((n) => !isBad(n)).map((n) => `it's ${n}`),
    );
  });

  it('stores nothing of a file that is cut off', async () => {
    const whole = gzipSync(`product,quantity\n${'tea,1\n'.repeat(50_000)}`);
    const { code, stderr } = await rejectionOf(
      runExample('import', saved(whole.subarray(0, -20)), ...out()),
    );
    expect([code, folder.names()]).to.deep.equal([1, ['sales.csv.gz']]);
    expect(stderr).to.include('damaged or cut off');
  });

  it('refuses a folder that another import is using', async () => {
    fs.mkdirSync(folder.at('out'));
    fs.writeFileSync(folder.at('out/lock'), String(process.pid));
    const { stderr } = await rejectionOf(runExample('import', ...out()));
    expect(stderr).to.include(`process ${process.pid} is importing`);
  });
});
