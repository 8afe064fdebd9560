// The embedded PostgreSQL, in a folder. Every row of a file ends in one of its two tables.
import { existsSync } from 'node:fs';
import { mkdir, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { PGlite } from '@electric-sql/pglite';
import { isReject, type Reject, type Sale } from '../csv/sale.js';

const SCHEMA = `
  create table sales (
    file text, line integer, product text not null, quantity integer not null, primary key (file, line)
  );
  create table rejects (file text, line integer, report text not null, primary key (file, line));`;

const PAGE_SIZE = 1000;

export interface Tally {
  stored: number;
  rejected: number;
  /** Every row up to this line is in the database, and no later row is. */
  lastLine: number;
}

export class Database {
  private constructor(
    private readonly db: PGlite,
    private readonly lock: string,
  ) {}

  static async open(folder: string): Promise<Database> {
    const [data, draft, lock] = [join(folder, 'db'), join(folder, 'db.new'), join(folder, 'lock')];
    await mkdir(folder, { recursive: true });
    await takeLock(lock);
    if (!existsSync(data)) {
      // Under another name, so that a kill leaves no half of a database.
      await rm(draft, { recursive: true, force: true });
      const db = await PGlite.create(draft);
      await db.exec(SCHEMA);
      await db.close();
      await rename(draft, data);
    }
    return new Database(await PGlite.create(data), lock);
  }

  async tally(file: string): Promise<Tally> {
    const { rows } = await this.db.sql<Tally>`
      select s.count::integer as stored, r.count::integer as rejected, greatest(s.max, r.max, 0) as "lastLine"
      from (select count(*), max(line) from sales where file = ${file}) s,
           (select count(*), max(line) from rejects where file = ${file}) r`;
    return rows[0];
  }

  /** Keeps all the rows, or none of them. */
  async insert(file: string, rows: readonly (Sale | Reject)[]): Promise<void> {
    const sales = rows.filter((row) => !isReject(row));
    const rejects = rows
      .filter(isReject)
      .map((row) => ({ line: row.line, report: JSON.stringify(row) }));
    await this.db.transaction(async (tx) => {
      await tx.sql`
        insert into sales select ${file}, * from json_to_recordset(${JSON.stringify(sales)}::text::json)
        as sale (line integer, product text, quantity integer)`;
      await tx.sql`
        insert into rejects select ${file}, * from json_to_recordset(${JSON.stringify(rejects)}::text::json)
        as reject (line integer, report text)`;
    });
  }

  /** The rejected rows of a file, as lines of JSON. */
  async *rejects(file: string): AsyncGenerator<string> {
    for (let after = 0, count = PAGE_SIZE; count === PAGE_SIZE;) {
      const { rows } = await this.db.sql<{ line: number; report: string }>`
        select line, report from rejects where file = ${file} and line > ${after}
        order by line limit ${PAGE_SIZE}`;
      for (const { report } of rows) yield `${report}\n`;
      [after, count] = [rows.at(-1)?.line ?? after, rows.length];
    }
  }

  async close(): Promise<void> {
    await this.db.close();
    await rm(this.lock);
  }
}

/** The embedded database does not notice a second process, which would damage it. */
async function takeLock(path: string): Promise<void> {
  try {
    await writeFile(path, String(process.pid), { flag: 'wx' });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
    const pid = Number(await readFile(path, 'utf8'));
    if (isRunning(pid))
      throw new Error(
        `process ${pid} is importing into this folder; if it is not, remove ${path}`,
        { cause: error },
      );
    await writeFile(path, String(process.pid));
  }
}

function isRunning(pid: number): boolean {
  try {
    return pid > 0 && pid !== process.pid && process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM';
  }
}
