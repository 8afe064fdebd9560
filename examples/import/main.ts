// Imports sales from a CSV file, gzipped or not, into an embedded PostgreSQL. Stopped, it goes on at the next start.
//
//   npm run import -- [file] [--out folder] [--encoding windows-1252]
import { stat } from 'node:fs/promises';
import { basename, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { writeFile } from 'service-pipe/io';
import { explain, openTable } from '../csv/rows.js';
import { COLUMNS } from '../csv/sale.js';
import { Database } from './database.js';
import { importRows, survey } from './import.js';

const SAMPLE = fileURLToPath(new URL('sales.csv.gz', import.meta.url));

// npm runs scripts from the package's root, and keeps the user's own folder in INIT_CWD.
const ofUser = (path: string): string => resolve(process.env.INIT_CWD ?? '.', path);

const stop = new AbortController();
const { signal } = stop;
for (const name of ['SIGINT', 'SIGTERM']) process.on(name, () => stop.abort());

/** Prints a line for each twentieth of the rows. */
function progressOf(total: number): (done: number) => void {
  let shown = -1;
  return (done) => {
    const percent = Math.floor((100 * done) / total);
    if (Math.floor(percent / 5) > shown) console.log(`${percent}%: ${done} of ${total} rows`);
    shown = Math.floor(percent / 5);
  };
}

async function main(): Promise<void> {
  const { positionals, values } = parseArgs({
    allowPositionals: true,
    options: { out: { type: 'string', default: 'imported' }, encoding: { type: 'string' } },
  });
  if (positionals.length > 1) throw new Error('give one file at a time');
  const [file, out] = [ofUser(positionals[0] ?? SAMPLE), ofUser(values.out)];
  if (!(await stat(file)).isFile()) throw new Error(`${file} is not a regular file`);

  const table = await openTable(file, COLUMNS, values.encoding);
  const { id, total } = await survey(table, signal);
  const database = await Database.open(out);
  try {
    const { lastLine } = await database.tally(id);
    if (lastLine > 0) console.log(`The rows up to line ${lastLine} were imported before.`);
    const done = await importRows(table, id, database, { signal, onProgress: progressOf(total) });
    if (done !== total) throw new Error(`the file had ${total} rows, and has changed meanwhile`);
  } finally {
    await report(database, id, join(out, `${basename(file)}.rejects.jsonl`)).finally(() =>
      database.close(),
    );
  }
}

/** The second file is made from the database, so that the two agree wherever the import has stopped. */
async function report(database: Database, id: string, path: string): Promise<void> {
  const { stored, rejected } = await database.tally(id);
  await writeFile(path)(database.rejects(id));
  console.log(`${stored + rejected} rows read: ${stored} stored, ${rejected} rejected.`);
  if (rejected > 0) console.log(`The rejected rows are in ${path}`);
}

try {
  await main();
} catch (error) {
  const isStopped = signal.aborted && error === signal.reason;
  console.error(
    isStopped ? 'Stopped. Start it again to go on.' : `Cannot import: ${explain(error)}`,
  );
  process.exitCode = isStopped ? 130 : 1;
}
