// What nesting costs. Twice the depth should cost about twice as much.
import { Pipe, pipeline } from 'service-pipe';
import { median } from './measure.js';

class Recursive extends Pipe {
  async down(n) {
    await n;
    if (n === 0) throw new Error('bottom');
    return this.pipe(n - 1, ['down']);
  }
}

const heap = () => (globalThis.gc(), process.memoryUsage().heapUsed / 1e6);

const errors = [];
for (const depth of [2500, 5000]) {
  const before = heap();
  const error = await new Recursive().down(depth).catch((thrown) => thrown);
  errors.push(error); // Or the next figure would be less by this one.
  const held = (heap() - before).toFixed(1);
  console.log(`  an error ${depth} pipes deep: ${held} MB, ${error.message.length} characters`);
}

function timeOf(run) {
  const times = Array.from({ length: 201 }, () => {
    const start = performance.now();
    if (run() !== 2) throw new Error('The result is wrong.');
    return performance.now() - start;
  });
  return median(times);
}

const config = { interceptors: [(_step, proceed) => proceed()] };
for (const depth of [250, 500]) {
  let nested = pipeline([(n) => n + 1]);
  for (let level = 1; level < depth; level++) nested = pipeline([nested]);
  const ratio = timeOf(() => nested.run(1, { config })) / timeOf(() => nested.run(1));
  console.log(`  an interceptor ${depth} pipelines deep: ${ratio.toFixed(1)}× the time without it`);
}
