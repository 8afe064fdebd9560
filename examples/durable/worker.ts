// Places one order as a DBOS workflow, or goes on with it: worker.ts <DBOS's URL> <the shop's URL> <cart> [die]
import { DBOS } from '@dbos-inc/dbos-sdk';
import { journal } from 'service-pipe/durable';
import { answer } from '../orders/controller.js';
import { Orders } from '../orders/orders.js';
import { type OrderRequest, Tables } from '../orders/shop.js';
import { Stock } from '../orders/stock.js';
import { connect } from './database.js';
import { Providers } from './providers.js';

const [systemDatabaseUrl, shopUrl, cartId, fate] = process.argv.slice(2);

/** The worst moment: the money has moved, and nothing says so but the provider's own books. */
class DyingAfterCharge extends Providers {
  override async charge(...request: Parameters<Providers['charge']>) {
    const chargeId = await super.charge(...request);
    process.kill(process.pid, 'SIGKILL');
    return chargeId;
  }
}

const db = connect(shopUrl);
const tables = new Tables(db);
const providers = fate === 'die' ? new DyingAfterCharge(db) : new Providers(db);
const orders = new Orders(tables, new Stock(tables), providers, providers, {
  send: async () => {},
});

async function place(request: OrderRequest) {
  const steps = journal((key, work) => DBOS.runStep(work, { name: key }), { id: DBOS.workflowID });
  return answer(await orders.place(request, steps));
}
const workflow = DBOS.registerWorkflow(place);

// The embedded PostgreSQL has one session, and so no pool and no notifications.
DBOS.setConfig({
  name: 'orders',
  systemDatabaseUrl,
  systemDatabasePoolSize: 1,
  useListenNotify: false,
  enableOTLP: false,
  logLevel: 'error',
});
await DBOS.launch();
const order = await DBOS.startWorkflow(workflow, { workflowID: cartId })({ userId: 'ada', cartId });
console.log('the next one answers:', ...(await order.getResult()));
await DBOS.shutdown();
await db.close();
