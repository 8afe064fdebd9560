import type { Row } from './rows.js';

export const COLUMNS = ['product', 'quantity'];

export interface Sale {
  readonly line: number;
  readonly product: string;
  readonly quantity: number;
}

export interface Reject extends Row {
  readonly reason: string;
}

/** The largest `integer` of PostgreSQL. */
const MAX_QUANTITY = 2 ** 31 - 1;

/** Control codes and zero-width spaces, which would make two products of what looks like one. */
const INVISIBLE = /(?![\t\n])[\p{Control}\u200b\ufeff]/u;

/** A row as a sale, or with the reason why it is none. */
export function check(row: Row, { cells: names }: Row): Sale | Reject {
  const { line, cells } = row;
  const [product = '', text = ''] = COLUMNS.map((name) => cells[names.indexOf(name)]?.trim());
  // Not three zeros: 3.000 is three thousand in some places.
  const isWhole = /^\+?\d+([.,]00?|(\.\d+)?e[+-]?\d+)?$/i.test(text);
  const quantity = isWhole ? Number(text.replace(',', '.')) : NaN;
  const reject = (reason: string): Reject => ({ line, reason, cells });

  if (cells.slice(names.length).some(Boolean))
    return reject(`the row has ${cells.length} cells, and the header has ${names.length}`);
  if (product === '') return reject('the product is empty');
  if (/^(grand |sub)?totals?:?$/i.test(product))
    return reject(`the product ${JSON.stringify(product)} looks like a row of totals`);
  const invisible = INVISIBLE.exec(product)?.[0].charCodeAt(0).toString(16).padStart(4, '0');
  if (invisible)
    return reject(`the product contains the invisible character U+${invisible.toUpperCase()}`);
  if (product.includes('\n') && product.includes('"'))
    return reject('the product takes in the next lines, as a quote is not closed');
  if (text === '') return reject('the quantity is missing');
  if (quantity > MAX_QUANTITY) return reject(`the quantity ${text} is more than ${MAX_QUANTITY}`);
  if (!Number.isInteger(quantity))
    return reject(`the quantity ${JSON.stringify(text)} is not plainly a whole number from 0 up`);
  return { line, product: product.normalize(), quantity };
}

export const isReject = (checked: Sale | Reject): checked is Reject => 'reason' in checked;
