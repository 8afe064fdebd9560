// A program of its own, as an unhandled rejection would end it.
import { setTimeout as sleep } from 'node:timers/promises';
import { flow, Operation, pipeline, refuse } from '../../src/index.js';

async function loadItems(run) {
  return await run.step('items', () => sleep(10, ['tea']));
}

async function execute(user, run) {
  const items = loadItems(run);
  if (!(await run.step('user', () => user))) return refuse('no-user');
  return await items;
}

for (const checkout of [pipeline([flow(execute)]), Object.assign(new Operation(), { execute })]) {
  const { refusal, errors } = await checkout.tryRun(null);
  console.log(refusal, errors.length);
}
