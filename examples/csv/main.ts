// Adds up sales by product, and stops at the first bad row. Give it a file, or use the sample.
import { parseArgs } from 'node:util';
import { pipeline } from 'service-pipe';
import { map, reduce } from 'service-pipe/stream';
import { explain, openTable, type Row } from './rows.js';
import { check, COLUMNS, isReject, type Reject, type Sale } from './sale.js';

function add(totals: Map<string, number>, sale: Sale | Reject): Map<string, number> {
  if (isReject(sale)) throw new Error(`line ${sale.line}: ${sale.reason}`);
  return totals.set(sale.product, (totals.get(sale.product) ?? 0) + sale.quantity);
}

try {
  const { positionals, values } = parseArgs({
    allowPositionals: true,
    options: { encoding: { type: 'string' } },
  });
  const file = positionals[0] ?? new URL('sales.csv', import.meta.url);
  const { header, rows } = await openTable(file, COLUMNS, values.encoding);
  const totals = await pipeline([
    map((row: Row) => check(row, header)),
    reduce(add, new Map<string, number>()),
  ]).run(rows);
  for (const [product, quantity] of totals) console.log(`${product}: ${quantity}`);
  if (totals.size === 0) console.log('no sales');
} catch (error) {
  console.error(`Cannot add up the sales: ${explain(error)}`);
  process.exitCode = 1;
}
