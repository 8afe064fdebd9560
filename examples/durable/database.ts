import postgres from 'postgres';
import type { Database } from '../orders/shop.js';

/** The shop's database, as another process reaches it. */
export function connect(url: string, connections = 1): Database & { close(): Promise<void> } {
  const pool = postgres(url, { max: connections });
  const queriesOn = (sql: postgres.Sql | postgres.TransactionSql): Pick<Database, 'sql'> => ({
    sql: async (text, ...values) => ({ rows: [...(await sql(text, ...values))] as never[] }),
  });
  return {
    ...queriesOn(pool),
    transaction: (work) => pool.begin((sql) => work(queriesOn(sql))),
    close: () => pool.end(),
  };
}
