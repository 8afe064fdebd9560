// Times one contender in a process of its own, so that no other shapes what the engine learns.
import { runModule } from './run-module.js';
import { lists, LISTS } from './workload.js';

export const median = (numbers) => numbers.toSorted((a, b) => a - b)[numbers.length >> 1];

/** The ways to send `count` subjects through `runs`, adding up the totals that come back. */
const DRIVERS = {
  sync: `for (let n = 0; n < count; n++) sum += runs[n % ${LISTS}]({ total: n & 1023 }).total;`,
  async: `for (let n = 0; n < count; n++) sum += (await runs[n % ${LISTS}]({ total: n & 1023 })).total;`,
  outcome: `for (let n = 0; n < count; n++) sum += (await runs[n % ${LISTS}]({ total: n & 1023 })).value.total;`,
  many: `for (const run of runs) for (const result of await run(subjects)) sum += result.total;`,
};

function expectedSum(driver, count) {
  let sum = 0;
  for (let n = 0; n < count; n++) {
    const isMany = driver === 'many';
    const list = lists[isMany ? Math.floor(n / (count / LISTS)) : n % LISTS];
    sum += ((isMany ? n % (count / LISTS) : n) & 1023) + list.adds;
  }
  return sum;
}

/** Nanoseconds for each subject: the median of the rounds. */
export function measure(
  [imports, write, ownDriver],
  {
    driver,
    count,
    flags = [],
    warmUps = 5,
    timed = 7,
    steps = driver === 'sync' ? 'function' : 'async function',
  },
  root,
) {
  const source = `
    ${imports}
    ${lists.map((list) => list.declare(steps)).join('\n')}
    const runs = [${lists.map(write)}];
    const count = ${count};
    const subjects = Array.from({ length: ${driver === 'many' ? count / LISTS : 0} }, (_, n) => ({ total: n & 1023 }));
    ${driver === 'sync' ? '' : 'async'} function round() { let sum = 0; ${DRIVERS[ownDriver ?? driver]} return sum; }
    const rounds = [];
    while (rounds.length < ${warmUps + timed}) {
      const start = performance.now();
      const sum = await round();
      rounds.push({ sum, time: ((performance.now() - start) * 1e6) / count });
    }
    console.log(JSON.stringify(rounds));`;
  const rounds = runModule(source, flags, root);
  const expected = expectedSum(driver, count);
  const wrong = rounds.find(({ sum }) => sum !== expected);
  if (wrong)
    throw new Error(`The results add up to ${wrong.sum}, not ${expected}:\n${write(lists[0])}`);
  return median(rounds.slice(warmUps).map(({ time }) => time));
}
