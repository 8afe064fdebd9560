// The orders example on real engines, whose workers are killed again and again.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { DBOSClient } from '@dbos-inc/dbos-sdk';
import { Queue, QueueEvents } from 'bullmq';
import { expect } from 'chai';
import { OpenWorkflow } from 'openworkflow';
import { BackendPostgres } from 'openworkflow/postgres';
import postgres from 'postgres';
import { LEDGER } from '../../examples/durable/providers.js';
import { answer } from '../../examples/orders/controller.js';
import { SCHEMA } from '../../examples/orders/shop.js';
import { tryRunEachOn } from '../../src/bullmq/index.js';
import { useBundledWorker } from '../support/bundled-worker.js';
import { childEnv } from '../support/example.js';
import { startPostgres } from '../support/postgres.js';
import { startRedis } from '../support/redis.js';

const STOCK = 100_000;

/** Each sort of cart: its second item, its status, and what the providers' books must say of it. */
const CARTS = {
  small: ['tea', 201, 'charge,parcel'],
  bulky: ['tea', 500, 'charge,refund'],
  grand: ['samovar', 500, 'charge,parcel,recall,refund'],
  greedy: ['urn', 409, ''],
};
const SORTS = Object.keys(CARTS);
const ROLLBACKS = ['refund', 'recall', 'release'];
const METHODS = ['charge', 'refund', 'ship', 'recall', 'reserve', 'release', 'saveOrder'];

describe('orders whose workers are killed', function () {
  this.timeout(1_800_000);
  let server;
  const WORKER = useBundledWorker('orders-worker');
  before(async () => (server = await startPostgres()));
  after(() => server.stop());

  /** Keeps two workers alive, each of which meets the next fate. One without a fate is killed from here. */
  function startWorkers(setup, fateOf) {
    const deaths = [];
    const children = [];
    let lives = 0;
    let isOver = false;
    let resolve;
    const ready = new Promise((given) => (resolve = given));
    async function keepAlive(slot) {
      while (!isOver) {
        const fate = fateOf(lives++);
        const child = spawn(
          process.execPath,
          ['--no-deprecation', WORKER, JSON.stringify({ ...setup, slot, fate })],
          {
            env: childEnv(),
            stdio: ['ignore', 'pipe', 'inherit'],
          },
        );
        children[slot] = child;
        let said = '';
        child.stdout.on('data', (text) => (said += text).includes('ready') && resolve());
        if (fate.milliseconds)
          child.stdout.once('data', () =>
            setTimeout(() => child.kill('SIGKILL'), fate.milliseconds),
          );
        const [code] = await once(child, 'close');
        if (code !== null) throw new Error(`A worker has ended by itself: ${said}`);
        if (!isOver) deaths.push(/dying at (\w+)/.exec(said)?.[1] ?? 'any time');
      }
    }
    // Two that set DBOS's tables up at once can deadlock.
    const ended = Promise.all([keepAlive(0), ready.then(() => keepAlive(1))]);
    const stop = () => ((isOver = true), children.forEach((child) => child.kill('SIGKILL')), ended);
    return { ready, ended, deaths, stop };
  }

  const againAndAgain = (life) =>
    life % 8 === 7
      ? { milliseconds: 300 + ((life * 37) % 400) }
      : { method: METHODS[life % 8], when: life % 3 ? 'after' : 'before', count: 8 + (life % 5) };

  /** Has `place` give the status of each order, checks the books, and gives where the workers died. */
  async function balance({ engine, address, count, fateOf = againAndAgain }, place) {
    const shopUrl = server.create(`shop_${engine.toLowerCase()}`);
    const sql = postgres(shopUrl);
    const carts = Array.from({ length: count }, (_, n) => [
      `${SORTS[n % 4]}-${n}`,
      ...CARTS[SORTS[n % 4]],
    ]);
    await sql.unsafe(`${SCHEMA} ${LEDGER}
      insert into users values ('ada', 'ada@example.com');
      insert into stock values
        ('cup', ${STOCK}, 800), ('samovar', ${STOCK}, 120000), ('tea', ${STOCK}, 450), ('urn', 0, 1);
      insert into cart_items values ${carts.map(([id, sku]) => `('${id}', 'cup', 1), ('${id}', '${sku}', 1)`)};`);

    const workers = startWorkers({ engine, address, shopUrl }, fateOf);
    try {
      const placed = workers.ready.then(() =>
        place(carts.map(([cartId]) => ({ userId: 'ada', cartId }))),
      );
      const statuses = await Promise.race([placed, workers.ended]);
      const ledger = await sql`select cart_id, entry from ledger order by n`;
      const entriesOf = (id) =>
        ledger.flatMap(({ cart_id, entry }) => (cart_id === id ? entry : []));
      expect(
        carts.map(([id, sku], at) => [id, sku, statuses[at], entriesOf(id).join()]),
      ).to.deep.equal(carts);

      const sold = count / 4;
      expect([...(await sql`select sku, count from stock order by sku`.values())]).to.deep.equal([
        ['cup', STOCK - sold],
        ['samovar', STOCK],
        ['tea', STOCK - sold],
        ['urn', 0],
      ]);
      expect(await sql`select from orders join ledger on key = charge_id`).to.have.length(sold);
      return workers.deaths;
    } finally {
      await Promise.all([workers.stop(), sql.end()]);
    }
  }

  function expectMany(deaths) {
    expect(deaths).to.include.members([...METHODS, 'any time']);
    expect(deaths.filter((method) => ROLLBACKS.includes(method))).to.have.length.above(5);
  }

  it('balance on DBOS', async () => {
    const address = server.create('dbos');
    const deaths = await balance({ engine: 'DBOS', address, count: 1000 }, async (requests) => {
      const client = await DBOSClient.create({ systemDatabaseUrl: address });
      const statuses = [];
      const handles = [];
      for (const request of requests)
        handles.push(await client.enqueue({ workflowName: 'place', queueName: 'orders' }, request));
      for (const handle of handles) statuses.push(await handle.getResult());
      await client.destroy();
      return statuses;
    });
    expectMany(deaths);
  });

  it('balance on BullMQ', async () => {
    const { connection, stop } = await startRedis();
    const queue = new Queue('orders', { connection });
    const queueEvents = new QueueEvents('orders', { connection });
    const place = async (requests) =>
      (await tryRunEachOn(queue, requests, { queueEvents })).map((outcome) => answer(outcome)[0]);
    try {
      expectMany(await balance({ engine: 'BullMQ', address: connection, count: 1000 }, place));
    } finally {
      await Promise.all([queue.close(), queueEvents.close()]);
      await stop();
    }
  });

  // Each death costs a lease of 30 seconds, so there are only two.
  it('balance on OpenWorkflow', async () => {
    const address = server.create('openworkflow');
    const backend = await BackendPostgres.connect(address);
    const client = new OpenWorkflow({ backend });
    const fateOf = (life) => ({ method: ['charge', 'refund'][life], when: 'after', count: 2 });
    const place = (requests) =>
      Promise.all(
        requests.map(async (request) =>
          (await client.runWorkflow({ name: 'place' }, request)).result(),
        ),
      );
    try {
      const deaths = await balance({ engine: 'OpenWorkflow', address, count: 60, fateOf }, place);
      expect(deaths).to.have.members(['charge', 'refund']);
    } finally {
      await backend.stop();
    }
  });
});
