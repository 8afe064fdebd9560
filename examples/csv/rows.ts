// Reads a CSV file as people save it: gzipped or not, in any separator, with rows above its header.
import { CsvError, parse } from 'csv-parse';
import { parse as parseAll } from 'csv-parse/sync';
import { originalError, pipeline } from 'service-pipe';
import { gunzip, lines, readFile, toBuffer } from 'service-pipe/io';
import { batch, filter, map, stage, take, toArray } from 'service-pipe/stream';

export interface Row {
  /** Where the row begins in the file, from 1. */
  readonly line: number;
  readonly cells: readonly string[];
}

export interface Header extends Row {
  readonly delimiter: string;
}

export interface Table {
  /** Its cells are in lower case. */
  readonly header: Header;
  /** The rows below the header that are not empty. They can be read again. */
  readonly rows: AsyncIterable<Row>;
}

const DELIMITERS = [',', ';', '\t', '|'];
const LINES_ABOVE_HEADER = 100;
const LONGEST_ROW = 1_000_000;
const LENIENT = { trim: true, relax_quotes: true, relax_column_count: true };

/** Finds the header, which is the first line that names all the `columns`. */
export async function openTable(
  path: string | URL,
  columns: readonly string[],
  encoding?: string,
): Promise<Table> {
  // `lines` comes before the parser because it reads any encoding and any line end.
  const text = lines({ encoding })(await bytesOf(path));
  let line = 0;
  const headers = pipeline([
    map((text: string) => headerIn(text, ++line, columns)),
    filter((header: Header | undefined) => header),
    take(1),
    toArray(),
  ]);
  const [header] = await headers.run(take(LINES_ABOVE_HEADER)(text));
  if (!header) {
    throw new Error(
      `none of the first ${LINES_ABOVE_HEADER} lines names the columns ${columns.join(' and ')}, ` +
        'with commas, semicolons, tabs or bars between them',
    );
  }
  return { header, rows: { [Symbol.asyncIterator]: () => rowsOf(text, header) } };
}

/** What went wrong with a file, for the person who has saved it. */
export function explain(error: unknown): string {
  const { message, code } = originalError(error) as NodeJS.ErrnoException;
  if (code?.startsWith('Z_')) return `the gzip file is damaged or cut off: ${message}`;
  return message.replace(
    /set the "encoding" option.*/,
    'name its encoding, as in --encoding windows-1252',
  );
}

async function bytesOf(path: string | URL): Promise<AsyncIterable<Buffer>> {
  const start = await toBuffer()(take(1)(readFile(path, { blockSize: 4 })));
  if (start.length === 0) throw new Error('the file is empty');
  if (start.toString('latin1') === 'PK\x03\x04')
    throw new Error('this is a workbook or a zip archive; save it as CSV');
  return start.toString('hex', 0, 2) === '1f8b' ? gunzip()(readFile(path)) : readFile(path);
}

function headerIn(text: string, line: number, columns: readonly string[]): Header | undefined {
  for (const delimiter of DELIMITERS) {
    const [names = []] = parseAll(text, { ...LENIENT, delimiter, skip_records_with_error: true });
    const cells = names.map((name) => name.trim().toLowerCase());
    if (!columns.every((column) => cells.includes(column))) continue;
    const twice = columns.find((column) => cells.indexOf(column) !== cells.lastIndexOf(column));
    if (twice) throw new Error(`line ${line}: the header names the column ${twice} twice`);
    return { line, cells, delimiter };
  }
  return undefined;
}

async function* rowsOf(text: AsyncIterable<string>, header: Header): AsyncGenerator<Row> {
  let [seen, next] = [0, header.line + 1];
  const toRow = (cells: string[], { lines }: { lines: number }): Row | null => {
    const line = next;
    next = header.line + lines + 1;
    return cells.some((cell) => cell.trim()) ? { line, cells } : null;
  };
  const options = { ...LENIENT, delimiter: header.delimiter, max_record_size: LONGEST_ROW };
  const rows = pipeline([
    filter((_line: string) => ++seen > header.line),
    batch(500),
    map((lines: string[]) => `${lines.join('\n')}\n`),
    stage(() => parse({ ...options, on_record: toRow as never })),
  ]);
  try {
    yield* rows.run(text) as AsyncIterable<Row>;
  } catch (cause) {
    if (!(originalError(cause) instanceof CsvError)) throw cause;
    throw new Error(`line ${next}: a quote in this row is not closed, or text follows it`, {
      cause,
    });
  }
}
