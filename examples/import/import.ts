import { createHash } from 'node:crypto';
import { pipeline } from 'service-pipe';
import { batch, filter, forEach, map } from 'service-pipe/stream';
import type { Row, Table } from '../csv/rows.js';
import { check, type Reject, type Sale } from '../csv/sale.js';
import type { Database } from './database.js';

const BATCH_SIZE = 1000;

export interface Survey {
  /** A file is known by its rows, whatever it is called. */
  readonly id: string;
  readonly total: number;
}

/** Reads a file once and stores nothing, so that a damaged file is refused before any of it is stored. */
export async function survey({ header, rows }: Table, signal: AbortSignal): Promise<Survey> {
  const hash = createHash('sha256').update(JSON.stringify(header.cells));
  let total = 0;
  await forEach((row: Row) => (total++, hash.update(JSON.stringify(row))))(rows, { signal });
  return { id: hash.digest('hex').slice(0, 32), total };
}

/** Stores or rejects each row that the database does not have yet. Gives how many it has then. */
export async function importRows(
  { header, rows }: Table,
  id: string,
  database: Database,
  { signal, onProgress }: { signal: AbortSignal; onProgress: (done: number) => void },
): Promise<number> {
  const { stored, rejected, lastLine } = await database.tally(id);
  let done = stored + rejected;
  // Batches are committed whole and in order, so the last line in the database is where to go on.
  await pipeline([
    filter((row: Row) => row.line > lastLine),
    map((row: Row) => check(row, header)),
    batch(BATCH_SIZE),
    forEach(async function insert(checked: (Sale | Reject)[]) {
      await database.insert(id, checked);
      onProgress((done += checked.length));
    }),
  ]).run(rows, { signal });
  return done;
}
