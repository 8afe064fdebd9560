// The orders example on an engine, in a process that is going to be killed.
import { writeSync } from 'node:fs';
import { sleep } from 'service-pipe';
import { dbosJournal, openWorkflowJournal } from 'service-pipe/durable';
import { connect } from '../../examples/durable/database.js';
import { Providers } from '../../examples/durable/providers.js';
import { answer } from '../../examples/orders/controller.js';
import { Orders } from '../../examples/orders/orders.js';
import { Tables } from '../../examples/orders/shop.js';
import { Stock } from '../../examples/orders/stock.js';

const { engine, address, shopUrl, slot, fate } = JSON.parse(process.argv[2]);

/** Dies `when` it is before or after the `count`th call of `method`, wherever its other orders are. */
function doomed(target) {
  const { method, when } = fate;
  const call = target[method]?.bind(target);
  const die = () => (writeSync(1, `dying at ${method}\n`), process.kill(process.pid, 'SIGKILL'));
  const calling = async (...args) => {
    const isLast = --fate.count === 0;
    if (isLast && when === 'before') die();
    try {
      return await call(...args);
    } finally {
      if (isLast) die();
    }
  };
  return call ? Object.assign(target, { [method]: calling }) : target;
}

/** Sleeps between the charge and the parcel, while it holds its lock and has the most to undo. */
class SleepingOrders extends Orders {
  complete(request, run) {
    const { step } = run;
    run.step = (name, ...rest) =>
      name === 'ship' ? sleep(run, 20).then(() => step(name, ...rest)) : step(name, ...rest);
    return super.complete(request, run);
  }
}

const db = connect(shopUrl, 5);
const [tables, providers] = [doomed(new Tables(db)), doomed(new Providers(db))];
const orders = new SleepingOrders(tables, new Stock(tables), providers, providers, {
  send: async () => {},
});

const ENGINES = {
  async DBOS() {
    const { DBOS } = await import('@dbos-inc/dbos-sdk');
    DBOS.registerWorkflow(
      async (request) => answer(await orders.place(request, dbosJournal(DBOS)))[0],
      { name: 'place' },
    );
    DBOS.setConfig({
      name: 'orders',
      systemDatabaseUrl: address,
      executorID: `slot-${slot}`,
      enableOTLP: false,
      logLevel: 'error',
    });
    await DBOS.launch();
    await DBOS.registerQueue('orders', { workerConcurrency: 20, minPollingIntervalMs: 50 });
  },

  async BullMQ() {
    const { Worker } = await import('bullmq');
    const { pipeProcessor } = await import('service-pipe/bullmq');
    const service = { tryRun: (request, { journal }) => orders.place(request, journal) };
    await new Worker('orders', pipeProcessor(service, { resume: true }), {
      connection: address,
      concurrency: 20,
      lockDuration: 4000,
      stalledInterval: 500,
      maxStalledCount: 100,
    }).waitUntilReady();
  },

  async OpenWorkflow() {
    const { OpenWorkflow } = await import('openworkflow');
    const { BackendPostgres } = await import('openworkflow/postgres');
    const client = new OpenWorkflow({ backend: await BackendPostgres.connect(address) });
    client.defineWorkflow({ name: 'place' }, async ({ input, step, run }) => {
      const steps = openWorkflowJournal(step, { id: run.id });
      return answer(await orders.place(input, steps))[0];
    });
    await client.newWorker({ concurrency: 10 }).start();
  },
};

await ENGINES[engine]();
console.log('ready');
