// For work that takes a good part of a second. A contender is `[imports, body]`: the source of an
// async function, which gets `file` and gives a number to check. The last contender is ours.
// What its imports have opened, they close at the process's event `measured`.
import { median } from './measure.js';
import { runModule } from './run-module.js';

/** The best time of some rounds in a process of its own, with its result and its peak memory. */
export function measureRounds([imports, body], file, rounds) {
  const input = `${imports}
    const file = ${JSON.stringify(file)};
    async function round() { ${body} }
    let time = Infinity, result;
    for (let left = ${rounds}; left > 0; left--) {
      const start = performance.now();
      result = await round();
      time = Math.min(time, performance.now() - start);
    }
    console.log(JSON.stringify({ time, result, megabytes: process.resourceUsage().maxRSS / 1000 }));
    process.emit('measured');`;
  return runModule(input, ['--no-deprecation']);
}

export function compare(title, contenders, { file = '', rounds, processes, before }) {
  const names = Object.keys(contenders);
  const turns = Array.from({ length: processes }, () =>
    names.map((name) => (before?.(), measureRounds(contenders[name], file, rounds))),
  );
  const results = new Set(turns.flat().map(({ result }) => result));
  if (results.size !== 1) throw new Error(`The results of ${title} differ: ${[...results]}`);
  const times = names.map((_name, at) => median(turns.map((turn) => turn[at].time)));
  console.log(`  ${title}`);
  names.forEach((name, at) => {
    const ratio = name === 'ours' ? '' : `  ours: ${(times.at(-1) / times[at]).toFixed(2)}×`;
    console.log(`    ${name.padEnd(22)}${times[at].toFixed(0).padStart(6)} ms${ratio}`);
  });
}
