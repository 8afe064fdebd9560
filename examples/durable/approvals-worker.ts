// Submits two orders and dies while they wait, or takes them over: approvals-worker.ts <DBOS's URL> <the shop's URL> [die]
import { setTimeout as sleep } from 'node:timers/promises';
import { DBOS } from '@dbos-inc/dbos-sdk';
import { dbosJournal } from 'service-pipe/durable';
import { Approvals, type LargeOrder } from './approvals.js';
import { LedgerBudget } from './budget.js';
import { connect } from './database.js';
import { launch } from './launch.js';

const [systemDatabaseUrl, shopUrl, fate] = process.argv.slice(2);
const DAYS = 24 * 60 * 60 * 1000;
const ORDERS = [
  { id: 'desks', cents: 240_000, patience: 30 * DAYS },
  { id: 'yacht', cents: 9_000_000, patience: 3000 },
];

const db = connect(shopUrl);
const approvals = new Approvals(new LedgerBudget(db));

async function submit(order: LargeOrder) {
  const outcome = await approvals.submit(order, dbosJournal(DBOS));
  return outcome.status === 'failed' ? outcome.message : 'approved and paid';
}
const workflow = DBOS.registerWorkflow(submit);
await launch(systemDatabaseUrl);

/** DBOS keeps a wait's deadline as a step of this name. */
const isWaiting = async (id: string) =>
  (await DBOS.listWorkflowSteps(id))?.some(({ name }) => name === 'DBOS.sleep');

if (fate === 'die') {
  for (const order of ORDERS) {
    await DBOS.startWorkflow(workflow, { workflowID: order.id })(order);
    while (!(await isWaiting(order.id))) await sleep(20);
  }
  process.kill(process.pid, 'SIGKILL');
}

await DBOS.send('desks', 'approved', 'decision');
for (const { id } of ORDERS)
  console.log(`the next one answers for the ${id}:`, await DBOS.retrieveWorkflow(id).getResult());
await DBOS.shutdown();
await db.close();
