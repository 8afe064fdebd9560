// Starts the shop on a loopback port, and posts the orders of a file to it.
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { resolve } from 'node:path';
import { Checkout } from './checkout.js';
import { ordersController } from './controller.js';
import { readLines } from './lines.js';
import { ordersIn } from './orders.js';

// npm runs scripts from the package's root, and keeps the user's own folder in INIT_CWD.
const file = process.argv[2]
  ? resolve(process.env.INIT_CWD ?? '.', process.argv[2])
  : new URL('orders.jsonl', import.meta.url);

const orders = await readLines(file)
  .then(ordersIn)
  .catch((error: Error) => {
    console.error(`Cannot read the orders in ${file}: ${error.message}`);
    process.exit(1);
  });

if (orders.length === 0) console.log(`There are no orders in ${file}.`);

let current = '';
const print = (text: string) => console.log(`${current}: ${text}`);

const server = createServer(ordersController(new Checkout(print))).listen(0, '127.0.0.1');
await once(server, 'listening');
const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/orders`;

for (const { place, body } of orders) {
  current = place;
  print(body === undefined ? 'not UTF-8 text; save the file as UTF-8' : await post(body));
}
server.close();

async function post(body: string): Promise<string> {
  const response = await fetch(url, { method: 'POST', body });
  const answer = (await response.json()) as Record<string, string>;
  if (!response.ok) return `${response.status} ${answer.name}: ${answer.message}`;
  return `${response.status} ${response.status === 201 ? 'receipt ' : ''}${JSON.stringify(answer)}`;
}
