import { AsyncLocalStorage } from 'node:async_hooks';
import { PGlite, type Transaction } from '@electric-sql/pglite';
import type { OnApplicationShutdown } from '@nestjs/common';
import { SCHEMA } from './schema.js';

export class Database implements OnApplicationShutdown {
  private readonly current = new AsyncLocalStorage<Transaction>();

  constructor(private readonly client: PGlite) {}

  static async open(dataDir?: string) {
    const client = await PGlite.create({ dataDir });
    await client.exec(SCHEMA);
    return new Database(client);
  }

  /** A template tag that sends its values as parameters, in the caller's transaction if there is one. */
  async sql<Row>(text: TemplateStringsArray, ...values: unknown[]): Promise<Row[]> {
    const { rows } = await (this.current.getStore() ?? this.client).sql<Row>(text, ...values);
    return rows;
  }

  /** Commits if `work` succeeds, and rolls back if it throws. An inner call joins the outer one. */
  async transaction<Result>(work: () => Promise<Result>): Promise<Result> {
    if (this.current.getStore()) return work();
    return this.client.transaction((transaction) => this.current.run(transaction, work));
  }

  async onApplicationShutdown() {
    await this.client.close();
  }
}
