// Runs orders on DBOS, kills their worker after each charge and during a wait, and starts another.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { PGlite } from '@electric-sql/pglite';
import { PGLiteSocketServer } from '@electric-sql/pglite-socket';
import { SCHEMA } from '../orders/shop.js';
import { LEDGER } from './providers.js';

/** An embedded PostgreSQL on a free loopback port. It outlives the workers, as a server would. */
async function serve() {
  const db = await PGlite.create();
  const server = new PGLiteSocketServer({ db, host: '127.0.0.1', port: 0, maxConnections: 4 });
  await server.start();
  const url = `postgres://postgres@${server.getServerConn()}/postgres`;
  return { db, url, stop: () => server.stop().then(() => db.close()) };
}

const [engine, shop] = [await serve(), await serve()];
await shop.db.exec(`${SCHEMA} ${LEDGER}
  insert into users values ('ada', 'ada@example.com');
  insert into stock values ('piano', 1, 45000), ('tea', 5, 450);
  insert into cart_items values ('small', 'tea', 2), ('bulky', 'piano', 1);
`);

async function work(program: string, ...args: string[]) {
  const worker = fork(new URL(program, import.meta.url), [engine.url, shop.url, ...args], {
    // The way in which DBOS uses its driver sets off a warning.
    execArgv: [...process.execArgv, '--no-deprecation'],
  });
  const [code, signal] = (await once(worker, 'exit')) as [number | null, string | null];
  if (code) throw new Error(`The worker has failed, with exit code ${code}.`);
  return signal;
}

for (const cartId of ['small', 'bulky']) {
  console.log(`# The ${cartId} cart`);
  console.log(`the worker died of ${await work('worker.ts', cartId, 'die')} after the charge`);
  await work('worker.ts', cartId);
}

console.log('# Two orders that wait for an approval');
console.log(`the worker died of ${await work('approvals-worker.ts', 'die')} during the wait`);
await work('approvals-worker.ts');

console.log('# The ledger');
const ledger = await shop.db.sql<{ cart_id: string; entry: string; cents: number }>`
  select * from ledger order by min(n) over (partition by cart_id), n`;
for (const { cart_id, entry, cents } of ledger.rows)
  console.log(`${cart_id}: ${entry}${cents ? ` of ${cents} cents` : ''}`);
const stock = await shop.db.sql<{ sku: string; count: number }>`select * from stock order by sku`;
console.log('stock:', stock.rows.map(({ sku, count }) => `${count} ${sku}`).join(', '));

await Promise.all([engine.stop(), shop.stop()]);
