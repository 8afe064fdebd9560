// What a long flow costs. Ten times the steps should take ten times as long, and keep no more.
import { flow, pipeline } from 'service-pipe';
import { median } from './measure.js';

const heap = () => (globalThis.gc(), process.memoryUsage().heapUsed);

const OPTIONS = {
  'no options': undefined,
  'a retry and a timeout': { retry: 3, timeout: 60_000 },
  'a rollback': { rollback: () => {} },
};

for (const [name, options] of Object.entries(OPTIONS)) {
  const loop = pipeline([
    flow(async (steps, run) => {
      const before = heap();
      const start = performance.now();
      for (let turn = 0; turn < steps; turn++) await run.step('work', async () => turn, options);
      return { time: performance.now() - start, kept: (heap() - before) / steps };
    }),
  ]);
  const measured = { 10_000: [], 100_000: [] };
  for (let round = 0; round < 5; round++)
    for (const steps in measured) measured[steps].push(await loop.run(Number(steps)));
  const [short, long] = Object.values(measured).map((runs) => median(runs.map(({ time }) => time)));
  const kept = Math.max(0, median(measured[100_000].map(({ kept }) => kept)));
  console.log(
    `  100,000 steps with ${name}: ${long.toFixed(0)} ms, ${(long / short).toFixed(1)}× the time of 10,000; ${kept.toFixed(0)} bytes kept for each`,
  );
}
