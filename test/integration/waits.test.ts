// Runs that wait on real engines, whose workers are killed before, during and after the wait.
import { setTimeout as timer } from 'node:timers/promises';
import { DBOSClient } from '@dbos-inc/dbos-sdk';
import { Queue } from 'bullmq';
import { expect } from 'chai';
import { OpenWorkflow } from 'openworkflow';
import { BackendPostgres } from 'openworkflow/postgres';
import postgres from 'postgres';
import { useBundledWorker } from '../support/bundled-worker.js';
import { startDaemon } from '../support/daemon.js';
import { childEnv } from '../support/example.js';
import { startPostgres } from '../support/postgres.js';
import { startRedis } from '../support/redis.js';

const WAIT = 4000;
const ORDERS = [
  { name: 'sleeper', wait: 'sleep', ms: WAIT, result: 'nothing' },
  { name: 'approved', wait: 'event', ms: 3_600_000, result: 'yes' },
  { name: 'forgotten', wait: 'event', ms: WAIT, result: 'nothing' },
];

/** The test's own timeout is the limit, as a busy machine can take long over a restart. */
async function eventually(condition) {
  while (!(await condition())) await timer(25);
}

describe('runs that wait, whose workers are killed', function () {
  this.timeout(240_000);
  let server;
  const WORKER = useBundledWorker('waits-worker');
  before(async () => (server = await startPostgres()));
  after(() => server.stop());

  async function survive(engine, address, orders, { start, areWaiting, approve, afterDeath }) {
    const booksUrl = server.create(`books_${engine.toLowerCase()}`);
    const sql = postgres(booksUrl);
    await sql`create table books (n serial, key text, name text, entry text, life text, at timestamptz default now())`;
    const haveAll = async (entry) =>
      (await sql`select distinct name from books where entry = ${entry}`).length === orders.length;
    async function live(life, action) {
      const args = [
        '--no-deprecation',
        WORKER,
        JSON.stringify({ engine, address, booksUrl, life }),
      ];
      const worker = await startDaemon(process.execPath, args, 'ready', { env: childEnv() });
      try {
        return await action();
      } finally {
        await worker.stop();
        await afterDeath?.();
      }
    }
    try {
      let results;
      await live('hold', async () => {
        results = [];
        for (const order of orders) results.push(await start(order));
        await eventually(() => haveAll('hold'));
      });
      // This worker hangs in 'pay' too, in case it is so slow that a wait ends before it is killed.
      await live('pay', () =>
        eventually(
          async () =>
            (await areWaiting()) || (await sql`select from books where entry = 'pay'`).length > 0,
        ),
      );
      await live('pay', async () => {
        await approve?.();
        await eventually(() => haveAll('pay'));
      });
      const given = await live('last', () => Promise.all(results.map((result) => result())));
      expect(given).to.deep.equal(orders.map(({ result }) => result));

      for (const { name, ms, result } of orders) {
        const books = await sql`select * from books where name = ${name} order by n`;
        const effects = new Map(books.map(({ key, entry }) => [key, entry]));
        const [holds, pays] = ['hold', 'pay'].map((one) =>
          books.filter(({ entry }) => entry === one),
        );
        expect([[...effects.values()], holds.length > 1, pays.length > 1], name).to.deep.equal([
          ['hold', 'pay'],
          true,
          true,
        ]);
        if (result === 'nothing') expect(pays[0].at - holds.at(-1).at, name).to.be.at.least(ms - 5);
      }
    } finally {
      await sql.end();
    }
  }

  it('go on on DBOS', async () => {
    const address = server.create('dbos');
    const sql = postgres(address);
    let client;
    try {
      await survive('DBOS', address, ORDERS, {
        async start(order) {
          client ??= await DBOSClient.create({ systemDatabaseUrl: address });
          const handle = await client.enqueue(
            { workflowName: 'order', queueName: 'waits', workflowID: order.name },
            order,
          );
          return () => handle.getResult();
        },
        areWaiting: async () =>
          (await sql`select from dbos.operation_outputs where function_name = 'DBOS.sleep'`)
            .length === 3,
        approve: () => client.send('approved', 'yes', 'go'),
      });
    } finally {
      await Promise.all([client?.destroy(), sql.end()]);
    }
  });

  it('go on on OpenWorkflow', async () => {
    const address = server.create('openworkflow');
    const backend = await BackendPostgres.connect(address);
    const [client, sql, ids] = [new OpenWorkflow({ backend }), postgres(address), {}];
    try {
      await survive('OpenWorkflow', address, ORDERS, {
        async start(order) {
          const handle = await client.runWorkflow({ name: 'order' }, order);
          ids[order.name] = handle.workflowRun.id;
          return () => handle.result();
        },
        areWaiting: async () =>
          (await sql`select from openworkflow.step_attempts where step_name = 'wait-2'`).length ===
          3,
        // A signal that comes before the wait is lost.
        approve: () =>
          eventually(
            async () =>
              (await client.sendSignal({ signal: `${ids.approved}:go`, data: 'yes' }))
                .workflowRunIds.length > 0,
          ),
        // In place of waiting 30 seconds for the dead worker's leases to end.
        afterDeath: () =>
          sql`update openworkflow.workflow_runs set available_at = now() where status = 'running' and worker_id is not null`,
      });
    } finally {
      await Promise.all([backend.stop(), sql.end()]);
    }
  });

  it('go on on BullMQ', async () => {
    const { connection, stop } = await startRedis();
    const queue = new Queue('waits', { connection });
    try {
      await survive('BullMQ', connection, ORDERS.slice(0, 1), {
        async start(order) {
          const job = await queue.add('order', order);
          return () =>
            eventually(() => job.isCompleted()).then(
              async () => (await queue.getJob(job.id)).returnvalue,
            );
        },
        areWaiting: async () => (await queue.getDelayedCount()) === 1,
      });
    } finally {
      await queue.close();
      await stop();
    }
  });
});
