// Ordinary programs at a large size. Each has a process of its own, and prints one figure.
import { runModule } from './run-module.js';

const SHARED = `
  import { setTimeout as sleep } from 'node:timers/promises';
  import { flow, Operation, Pipe, pipeline, refuse, step } from 'service-pipe';
  import { journal } from 'service-pipe/durable';
  const host = new Pipe();
  const rollback = () => {};
  const times = (length, make) => Array.from({ length }, (_, index) => make(index));
  const inFlow = (body, options) => host.pipe(0, { through: [flow((_, run) => body(run))], ...options });
  const expectFailure = (promise) => promise.then(() => process.exit(1), (error) => error);
  async function heap() {
    for (let round = 0; round < 3; round++) await sleep(5).then(() => gc());
    return process.memoryUsage().heapUsed;
  }`;

const recursion = (next, bottom = `throw new Error('bottom')`) => `
  const controller = new AbortController();
  async function down(level, run) {
    await run.step('work', () => level, { rollback });
    if (level === 0) ${bottom};
    return host.pipe(level - 1, { through: [${next}], within: run });
  }
  await expectFailure(host.pipe(size, { through: [flow(down)], signal: controller.signal }));`;

/** `[size, body]`. The time for eight times the size should be about eight times as long. */
const GROWTH = {
  'a failure beneath nested flows': [625, recursion('flow(down)')],
  'an abort beneath nested flows': [625, recursion('flow(down)', 'return controller.abort()')],
  'a failure beneath nested timeouts': [625, recursion('step(flow(down), { timeout: 1e6 })')],
  'parallel steps that pass on their signal': [
    3750,
    `await inFlow((run) => Promise.all(times(size, () => run.step('wait', ({ signal }) => sleep(1, 1, { signal })))));`,
  ],
  'parallel steps on a journal': [
    1000,
    `await inFlow((run) => Promise.all(times(size, (index) => run.step('work', async () => index))), {
       journal: journal((_key, work) => work()),
     });`,
  ],
};

const loop = (turn, before = '') => `
  return inFlow(async (run) => {
    ${before}
    const turns = async (count) => { for (let turn = 0; turn < count; turn++) await ${turn}; };
    await turns(2000);
    const start = await heap();
    await turns(size);
    return (await heap()) - start;
  });`;

const keeping = (make) => `
  const start = await heap();
  const kept = await ${make};
  return (await heap()) - start + 0 * kept.length;`;

const refusing = `pipeline([async () => refuse('no')])`;

/** `[size, body]`. The body returns the bytes that are kept for all of `size`. */
const MEMORY = {
  'a step with a rollback': [100_000, loop(`run.step('work', async () => turn, { rollback })`)],
  'a caught error, after a parallel step threw a string': [
    10_000,
    loop(
      `run.step('work', () => Promise.reject(new Error('down'))).catch(() => {})`,
      `await Promise.allSettled([run.step('a', () => Promise.reject('text')), run.step('b', () => sleep(1))]);`,
    ),
  ],
  'an operation whose timed step reads its signal': [
    10_000,
    loop(
      'reading.run(turn, { within: run })',
      `const reading = new (class extends Operation {
         execute(_input, run) { return run.step('read', ({ signal }) => signal.aborted, { timeout: 1000 }); }
       })();`,
    ),
  ],
  'a refusal in tryRun': [
    20_000,
    keeping(`((list) => Promise.all(times(size, (index) => list.tryRun(index))))(${refusing})`),
  ],
  'a refusal in tryRunEach': [20_000, keeping(`${refusing}.tryRunEach(times(size, Number))`)],
  'the error of a pipeEach of 1,000 results of 4 KB': [
    10,
    keeping(`Promise.all(times(size, () => expectFailure(host.pipeEach(times(1000, Number), [
      async (index) => { if (index === 999) throw new Error('down'); return new Array(500).fill(index); },
    ]))))`),
  ],
};

const measure = (body, result) =>
  runModule(`${SHARED} async function body(size) { ${body} } console.log(${result});`, [
    '--expose-gc',
  ]);

export function reportScale() {
  for (const [name, [size, body]] of Object.entries(GROWTH)) {
    const timeOf = (count) =>
      `await (async (start) => (await body(${count}), performance.now() - start))(performance.now())`;
    // The first round is a warm-up.
    const [, small, large] = measure(body, `[${[size, size, 8 * size].map(timeOf)}]`);
    const ratio = `${(large / small).toFixed(1)}× the time of ${size}`;
    console.log(`  ${name}, ${8 * size}: ${large.toFixed(0)} ms, ${ratio}`);
  }
  for (const [name, [size, body]] of Object.entries(MEMORY)) {
    const bytes = Math.max(0, measure(body, `await body(${size})`) / size);
    console.log(`  ${name}: ${bytes.toFixed(0)} bytes kept for each`);
  }
}
