// A flow that waits, on an engine, in a process that is going to be killed.
import { flow, pipeline, sleep } from 'service-pipe';
import { dbosJournal, openWorkflowJournal, waitFor } from 'service-pipe/durable';
import { connect } from '../../examples/durable/database.js';

const { engine, address, booksUrl, life } = JSON.parse(process.argv[2]);
const db = connect(booksUrl, 3);

/** Books an entry once for each key. The test kills the worker whose `life` is that entry while it hangs there. */
const book = (name, entry) =>
  async function booking({ key }) {
    await db.sql`insert into books (key, name, entry, life) values (${key}, ${name}, ${entry}, ${life})`;
    if (life === entry) await new Promise(() => {});
  };

const order = pipeline([
  flow(async ({ name, wait, ms }, run) => {
    const release = (_held, context) => book(name, 'release')(context);
    await run.step('hold', book(name, 'hold'), { rollback: { action: release } });
    const answer = await (wait === 'sleep' ? sleep(run, ms) : waitFor(run, 'go', { timeout: ms }));
    await run.step('pay', book(name, 'pay'), { irreversible: true });
    return answer ?? 'nothing';
  }),
]);

const ENGINES = {
  async DBOS() {
    const { DBOS } = await import('@dbos-inc/dbos-sdk');
    DBOS.registerWorkflow((input) => order.run(input, { journal: dbosJournal(DBOS) }), {
      name: 'order',
    });
    DBOS.setConfig({
      name: 'waits',
      systemDatabaseUrl: address,
      enableOTLP: false,
      logLevel: 'error',
    });
    await DBOS.launch();
    await DBOS.registerQueue('waits', { minPollingIntervalMs: 50 });
  },

  async BullMQ() {
    const { Worker } = await import('bullmq');
    const { pipeProcessor } = await import('service-pipe/bullmq');
    const options = {
      connection: address,
      concurrency: 5,
      lockDuration: 4000,
      stalledInterval: 500,
      maxStalledCount: 100,
    };
    await new Worker('waits', pipeProcessor(order, { resume: true }), options).waitUntilReady();
  },

  async OpenWorkflow() {
    const { OpenWorkflow } = await import('openworkflow');
    const { BackendPostgres } = await import('openworkflow/postgres');
    const client = new OpenWorkflow({ backend: await BackendPostgres.connect(address) });
    client.defineWorkflow({ name: 'order' }, ({ input, step, run }) =>
      order.run(input, { journal: openWorkflowJournal(step, { id: run.id }) }),
    );
    await client.newWorker({ concurrency: 5 }).start();
  },
};

await ENGINES[engine]();
console.log('ready');
