// `npm run bench`, or `npm run bench -- sync async` for some of the groups.
// With `--against <commit>`, it compares each of our calls with that commit's, and leaves the peers out.
// That option may be given more than once.
import { execFileSync } from 'node:child_process';
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { buildAt } from './baseline.js';
import { ASYNC, FAILING, MANY, NO_CODE_GENERATION, OPERATION, SYNC } from './contenders.js';
import { reportDownloads } from './downloads.js';
import { reportImport } from './import.js';
import { reportDurable } from './durable.js';
import { reportLoad } from './load.js';
import { measure } from './measure.js';
import { REFUSING, withPolicies } from './policies.js';
import { reportQueue } from './queue.js';
import { runModule } from './run-module.js';
import { reportScale } from './scale.js';
import { bundleSize } from './size.js';
import { reportChunks, reportStreams } from './streams.js';
import { reportUploads } from './uploads.js';

const PROCESSES = Number(process.env.BENCH_PROCESSES ?? 7);
const PEERS = ['lodash', 'remeda', 'ramda'];

function policyGroup(hasTimeout, count) {
  const contenders = withPolicies(hasTimeout);
  const ratios = Object.keys(contenders)
    .slice(3)
    .flatMap((ours) => [
      [ours, ['by hand']],
      [ours, ['cockatiel', 'Effect']],
    ]);
  return { contenders, driver: 'async', count, ratios };
}

/** `ratios` lists `[ours, those of which the fastest counts]`. */
const GROUPS = {
  policies: policyGroup(false, 24_000),
  timeout: policyGroup(true, 8000),
  refusal: {
    contenders: REFUSING,
    driver: 'async',
    count: 16_000,
    ratios: [
      ['a list, refusing', ['a list, succeeding']],
      ['a list, refusing', ['neverthrow, err']],
      ['a flow, refusing', ['a flow, succeeding']],
    ],
  },
  sync: {
    contenders: SYNC,
    driver: 'sync',
    count: 400_000,
    ratios: [
      ['pipeline().run', PEERS],
      ['pipeline().run', ['by hand']],
      ['pipeline().run', ['neverthrow']],
      ['this.pipe', PEERS],
      ['this.pipe, PipeConfig', PEERS],
      ['this.pipe, plain config', PEERS],
    ],
  },
  async: {
    contenders: ASYNC,
    driver: 'async',
    count: 24_000,
    ratios: ['pipeline().run', 'this.pipe', 'this.pipe, with a signal', 'this.tryPipe'].flatMap(
      (ours) => [
        [ours, ['p-pipe']],
        [ours, ['by hand']],
      ],
    ),
  },
  many: {
    contenders: MANY,
    driver: 'many',
    count: 8 * 200_000,
    warmUps: 1,
    timed: 1,
    ratios: [['pipeEach', ['p-map']]],
  },
  failing: {
    contenders: FAILING,
    driver: 'sync',
    count: 4000,
    ratios: [['this.pipe', ['by hand']]],
  },
  operation: {
    contenders: OPERATION,
    driver: 'async',
    steps: 'function',
    count: 40_000,
    ratios: [['Operation', ['by hand']]],
  },
  'no-code-generation': {
    contenders: NO_CODE_GENERATION,
    driver: 'sync',
    count: 200_000,
    flags: ['--disallow-code-generation-from-strings'],
    ratios: [
      ['pipeline().run', ['loop over functions']],
      ['this.pipe', ['loop over names']],
    ],
  },
};

const COMPARISONS = {
  load: reportLoad,
  scale: reportScale,
  streams: reportStreams,
  chunks: reportChunks,
  uploads: reportUploads,
  downloads: reportDownloads,
  import: reportImport,
  queue: reportQueue,
  durable: reportDurable,
};

const all = [
  ...Object.keys(GROUPS),
  'size',
  'memory',
  'depth',
  'flows',
  ...Object.keys(COMPARISONS),
];
const { values, positionals } = parseArgs({
  options: { against: { type: 'string', multiple: true, default: [] } },
  allowPositionals: true,
});
const baselines = values.against.map(buildAt);
const hasBaseline = baselines.length > 0;
const chosen = positionals.length > 0 ? positionals : hasBaseline ? Object.keys(GROUPS) : all;
const unknown = chosen.find((name) => !all.includes(name));
if (unknown) throw new Error(`There is no group "${unknown}". There are ${all.join(', ')}.`);

console.log(`Node ${process.version}, ${cpus().length} × ${cpus()[0].model}`);
for (const name of chosen) {
  console.log(`\n${name}`);
  if (name === 'size') {
    for (const exports of ['{ Pipe }', '*'])
      console.log(`  ${exports}: ${await bundleSize(exports)} bytes`);
  } else if (name in COMPARISONS) {
    for (const baseline of hasBaseline ? baselines : [undefined])
      await COMPARISONS[name](Math.min(PROCESSES, 5), baseline);
  } else if (['memory', 'depth', 'flows'].includes(name)) {
    execFileSync(process.execPath, ['--expose-gc', `bench/${name}.js`], { stdio: 'inherit' });
  } else if (hasBaseline) {
    reportAgainstBaselines(GROUPS[name]);
  } else {
    report(GROUPS[name]);
  }
}

/** A busy machine slows whole processes, so the contenders take turns and each one's best counts. */
function bestTimes(measurements) {
  const turns = Array.from({ length: PROCESSES }, () => measurements.map((take) => take()));
  return measurements.map((_take, at) => Math.min(...turns.map((turn) => turn[at])));
}

function reportAgainstBaselines(group) {
  for (const [name, contender] of Object.entries(group.contenders)) {
    if (!contender[0].includes("'service-pipe'")) continue;
    const roots = baselines.filter((root) => hasExportsFor(contender[0], root));
    const [now, ...then] = bestTimes(
      [undefined, ...roots].map((root) => () => measure(contender, group, root)),
    );
    const ratios = baselines.map((root, at) => {
      const time = then[roots.indexOf(root)];
      return `${time ? `${(now / time).toFixed(2)}×` : 'not in'} ${values.against[at]}`;
    });
    console.log(`  ${name.padEnd(32)}${now.toFixed(1).padStart(9)} ns  ${ratios.join(', ')}`);
  }
}

/** An older commit may lack what a contender imports. */
function hasExportsFor(imports, root) {
  const exported = runModule(
    `console.log(JSON.stringify(Object.keys(await import('service-pipe'))));`,
    [],
    root,
  );
  const names = /import \{ (.+?) \} from 'service-pipe'/.exec(imports)[1].split(', ');
  return names.every((name) => exported.includes(name));
}

function report(group) {
  const names = Object.keys(group.contenders);
  const best = bestTimes(names.map((name) => () => measure(group.contenders[name], group)));
  const times = Object.fromEntries(names.map((name, at) => [name, best[at]]));
  for (const name of names)
    console.log(`  ${name.padEnd(32)}${times[name].toFixed(1).padStart(9)} ns`);
  for (const [ours, others] of group.ratios) {
    const [fastest] = others.toSorted((a, b) => times[a] - times[b]);
    console.log(`  ${ours} / ${fastest}: ${(times[ours] / times[fastest]).toFixed(2)}×`);
  }
}
