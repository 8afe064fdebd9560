// Places one order as a DBOS workflow, or goes on with it: worker.ts <DBOS's URL> <the shop's URL> <cart> [die]
import { DBOS } from '@dbos-inc/dbos-sdk';
import { dbosJournal } from 'service-pipe/durable';
import { answer } from '../orders/controller.js';
import { Orders } from '../orders/orders.js';
import { type OrderRequest, Tables } from '../orders/shop.js';
import { Stock } from '../orders/stock.js';
import { connect } from './database.js';
import { launch } from './launch.js';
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
  return answer(await orders.place(request, dbosJournal(DBOS)));
}
const workflow = DBOS.registerWorkflow(place);

await launch(systemDatabaseUrl);
const order = await DBOS.startWorkflow(workflow, { workflowID: cartId })({ userId: 'ada', cartId });
console.log('the next one answers:', ...(await order.getResult()));
await DBOS.shutdown();
await db.close();
