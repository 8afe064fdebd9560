// For work that takes a good part of a second. A contender is `[imports, body]`: the source of an
// async function, which gets `file` and gives a number to check. The last contender is ours.
// What its imports have opened, they close at the process's event `measured`.
import { median } from './measure.js';
import { runModule } from './run-module.js';

/** The best time of some rounds in a process of its own, with its result and its peak memory. */
export function measureRounds([imports, body], file, rounds, root) {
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
  return runModule(input, ['--no-deprecation'], root);
}

/**
 * Prints the median time of each contender. With a `baseline`, the folder of another commit's build,
 * it times ours on that build and on this one, and leaves the other contenders out.
 */
export function compare(title, contenders, { file = '', rounds, processes, baseline, before }) {
  const entrants = baseline
    ? [
        ['baseline', contenders.ours, baseline],
        ['ours', contenders.ours],
      ]
    : Object.entries(contenders);
  const turns = Array.from({ length: processes }, () =>
    entrants.map(([, contender, root]) => {
      before?.();
      return measureRounds(contender, file, rounds, root);
    }),
  );
  const results = new Set(turns.flat().map(({ result }) => result));
  if (results.size !== 1) throw new Error(`The results of ${title} differ: ${[...results]}`);
  const times = entrants.map((_entrant, at) => median(turns.map((turn) => turn[at].time)));
  console.log(`  ${title}`);
  entrants.forEach(([name], at) => {
    const ratio = name === 'ours' ? '' : `  ours: ${(times.at(-1) / times[at]).toFixed(2)}×`;
    console.log(`    ${name.padEnd(22)}${times[at].toFixed(0).padStart(6)} ms${ratio}`);
  });
}

/** The peak memory of one round, as text. With a `baseline`, that build's figure comes first. */
export function peakMemory(contender, file, baseline) {
  return (baseline ? [baseline, undefined] : [undefined])
    .map((root) => `${measureRounds(contender, file, 1, root).megabytes.toFixed(0)} MB`)
    .join(' → ');
}
