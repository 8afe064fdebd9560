// Adds up sales by product, with a streaming CSV parser as one stage. Give it a file, or use the sample.
import { parse } from 'csv-parse';
import { originalError, PipeError, pipeline } from 'service-pipe';
import { lines, readFile } from 'service-pipe/io';
import { map, reduce, stage } from 'service-pipe/stream';

interface Sale {
  readonly product: string;
  readonly quantity: number;
}

const DELIMITERS = [',', ';', '\t', '|'];

/** Spreadsheets separate by what suits their locale, so the header decides. */
async function* parseCsv(text: AsyncIterable<string>) {
  const rest = text[Symbol.asyncIterator]();
  let first = await rest.next();
  while (!first.done && /^(sep=.|[\s,;|]*)$/.test(first.value)) first = await rest.next();
  if (first.done) return;
  const header = first.value;
  const delimiter = DELIMITERS.reduce((best, other) =>
    header.split(other).length > header.split(best).length ? other : best,
  );

  async function* whole() {
    yield `${header}\n`;
    for await (const line of { [Symbol.asyncIterator]: () => rest }) yield `${line}\n`;
  }
  yield* stage(function parseCsv() {
    return parse({
      delimiter,
      columns: (names: string[]) => names.map((name) => name.toLowerCase()),
      skip_empty_lines: true,
      skip_records_with_empty_values: true,
      trim: true,
    });
  })(whole());
}

function toSale({ product, quantity }: Partial<Record<string, string>>): Sale {
  if (product === undefined || quantity === undefined)
    throw new Error('the first line must name the columns product and quantity');
  // Not three zeros: 3.000 is three thousand in some places.
  const number = /^\+?\d+([.,]00?|(\.\d+)?e[+-]?\d+)?$/i.test(quantity)
    ? Number(quantity.replace(',', '.'))
    : NaN;
  if (!Number.isSafeInteger(number))
    throw new Error(`the quantity ${JSON.stringify(quantity)} is not plainly a whole number`);
  if (product === '' || /^(grand |sub)?totals?$/i.test(product))
    throw new Error(
      `the product ${JSON.stringify(product)} looks like a row of totals; remove that row`,
    );
  return { product: product.normalize(), quantity: number };
}

function add(totals: Map<string, number>, { product, quantity }: Sale): Map<string, number> {
  return totals.set(product, (totals.get(product) ?? 0) + quantity);
}

// `lines` comes first because it reads any encoding and line end that a spreadsheet saves.
const totalsOf = pipeline([
  lines(),
  stage(parseCsv),
  map(toSale),
  reduce(add, new Map<string, number>()),
]);

try {
  const totals = await totalsOf.run(
    readFile(process.argv[2] ?? new URL('sales.csv', import.meta.url)),
  );
  for (const [product, quantity] of totals) console.log(`${product}: ${quantity}`);
  if (totals.size === 0) console.log('no sales');
} catch (error) {
  if (!(error instanceof PipeError)) throw error;
  console.error(`${error.path.at(-1)} failed: ${(originalError(error) as Error).message}`);
  process.exitCode = 1;
}
