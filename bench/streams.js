// Streams and bytes.
import { Buffer } from 'node:buffer';
import { createWriteStream, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { compare, peakMemory } from './compare.js';

const ITEMS = 1_000_000;
const MEGABYTE = 1_000_000;

const OURS = `import { pipeline } from 'service-pipe'; import * as stream from 'service-pipe/stream'; import * as io from 'service-pipe/io';`;
const NODE = `import fs from 'node:fs'; import { once } from 'node:events'; import { pipeline } from 'node:stream/promises'; import readline from 'node:readline'; import { createGzip } from 'node:zlib'; import { createHash } from 'node:crypto'; import { Transform } from 'node:stream';`;

const [TRIPLE, IS_EVEN, HALVE, ADD] = [
  '(n) => n * 3',
  '(n) => n % 2 === 0',
  '(n) => n / 2',
  '(sum, n) => sum + n',
];

function items(prefix) {
  const source = `(${prefix} function* () { for (let n = 0; n < ${ITEMS}; n++) yield n; })()`;
  return {
    'bare loop': [
      '',
      `let sum = 0; for ${prefix && 'await'} (const n of ${source}) if ((n * 3) % 2 === 0) sum += (n * 3) / 2; return sum;`,
    ],
    rxjs: [
      `import * as rx from 'rxjs';`,
      `return rx.lastValueFrom(rx.from(${source}).pipe(rx.map(${TRIPLE}), rx.filter(${IS_EVEN}), rx.map(${HALVE}), rx.reduce(${ADD}, 0)));`,
    ],
    Effect: [
      `import * as Effect from 'effect/Effect'; import * as Stream from 'effect/Stream';`,
      `return Effect.runPromise(Stream.${prefix ? `fromAsyncIterable(${source}, String)` : `fromIterable(${source})`}
        .pipe(Stream.map(${TRIPLE}), Stream.filter(${IS_EVEN}), Stream.map(${HALVE}), Stream.runFold(() => 0, ${ADD})));`,
    ],
    ours: [
      OURS,
      `return pipeline([stream.map(${TRIPLE}), stream.filter(${IS_EVEN}), stream.map(${HALVE}), stream.reduce(${ADD}, 0)]).run(${source});`,
    ],
  };
}

const NUMBERS = '(function* () { for (let n = 0; n < 200_000; n++) yield n; })()';

const RETRIED = {
  rxjs: [
    `import * as rx from 'rxjs';`,
    `return rx.lastValueFrom(rx.from(${NUMBERS}).pipe(rx.concatMap((n) => rx.of(n).pipe(rx.map(${TRIPLE}), rx.retry(1))), rx.reduce(${ADD}, 0)));`,
  ],
  ours: [
    `${OURS} import { step } from 'service-pipe';`,
    `return pipeline([stream.map(step(${TRIPLE}, { retry: 2 })), stream.reduce(${ADD}, 0)]).run(${NUMBERS});`,
  ],
};

// The gzip streams differ in how they are cut, so the check is of the size in megabytes.
const COMPRESS = {
  'node:stream': [
    NODE,
    `const hash = createHash('sha256');
     const digest = new Transform({ transform: (chunk, _encoding, done) => (hash.update(chunk), done(null, chunk)) });
     await pipeline(fs.createReadStream(file), createGzip(), digest, fs.createWriteStream(file + '.gz'));
     hash.digest('hex');
     return Math.round(fs.statSync(file + '.gz').size / 1e6);`,
  ],
  ours: [
    OURS,
    `return Math.round(await pipeline([io.gzip(), io.digest('sha256', String), io.writeFile(file + '.gz')]).run(io.readFile(file)) / 1e6);`,
  ],
};

const LINES = {
  'readline, for await': [
    NODE,
    `let length = 0; for await (const line of readline.createInterface({ input: fs.createReadStream(file), crlfDelay: Infinity })) length += line.length; return length;`,
  ],
  'readline, events': [
    NODE,
    `let length = 0; await once(readline.createInterface({ input: fs.createReadStream(file), crlfDelay: Infinity }).on('line', (line) => (length += line.length)), 'close'); return length;`,
  ],
  ours: [
    OURS,
    `return pipeline([io.lines(), stream.reduce((length, line) => length + line.length, 0)]).run(io.readFile(file));`,
  ],
};

async function writeLog(path, megabytes) {
  const line = (n) =>
    `${JSON.stringify({ id: n, user: (n * 2654435761) % 1e9, path: `/café/${n % 977}` })}\n`;
  const block = Buffer.from(Array.from({ length: 20_000 }, (_, n) => line(n)).join(''));
  await pipeline(
    new Array(Math.ceil((megabytes * MEGABYTE) / block.length)).fill(block),
    createWriteStream(path),
  );
  return path;
}

export async function reportStreams(processes, baseline) {
  compare('map, filter, map, reduce over a million items, async', items('async'), {
    rounds: 4,
    processes,
    baseline,
  });
  compare('the same, sync', items(''), { rounds: 8, processes, baseline });
  compare('a step with a retry for each of 200,000 items', RETRIED, {
    rounds: 8,
    processes,
    baseline,
  });
  const folder = mkdtempSync(join(tmpdir(), 'bench-'));
  try {
    const file = await writeLog(join(folder, 'small'), 200);
    compare('200 MB: file, gzip, digest, file', COMPRESS, { file, rounds: 1, processes, baseline });
    compare('200 MB: lines', LINES, { file, rounds: 2, processes, baseline });
    const large = await writeLog(join(folder, 'large'), 2000);
    for (const [title, { ours }] of Object.entries({ gzip: COMPRESS, lines: LINES })) {
      const peaks = [file, large].map((path) => peakMemory(ours, path, baseline));
      console.log(`  peak memory of ${title}: ${peaks[0]} for 200 MB, ${peaks[1]} for 2 GB`);
    }
  } finally {
    rmSync(folder, { recursive: true });
  }
}

const RECOMPRESS = {
  'node:stream': [
    NODE,
    `const shout = new Transform({ objectMode: true, transform: (line, _encoding, done) => done(null, line.toUpperCase() + '\\n') });
     await pipeline(readline.createInterface({ input: fs.createReadStream(file), crlfDelay: Infinity }), shout, createGzip(), fs.createWriteStream(file + '.gz'));
     return Math.round(fs.statSync(file + '.gz').size / 1e5);`,
  ],
  ours: [
    OURS,
    `return Math.round(await pipeline([io.lines(), stream.map((line) => line.toUpperCase() + '\\n'), io.gzip(), io.writeFile(file + '.gz')]).run(io.readFile(file)) / 1e5);`,
  ],
};

/** The same lines through a filter, as one block and as a chunk each. */
function blockAndLines(filter) {
  const setUp = `${OURS} const lines = Array.from({ length: 100_000 }, (_, n) => 'line ' + n + '\\n'), block = [Buffer.from(lines.join(''))], key = Buffer.alloc(32);`;
  const through = (chunks) => [
    setUp,
    `let size = 0; await pipeline([${filter}, stream.forEach((bytes) => (size += bytes.length))]).run(${chunks}); return Math.sign(size);`,
  ];
  return { 'one block': through('block'), ours: through('lines') };
}

export async function reportChunks(processes, baseline) {
  for (const filter of ['io.gzip()', 'io.brotli()', 'io.encrypt({ key })'])
    compare(`100,000 lines, a chunk each, into ${filter.slice(3)}`, blockAndLines(filter), {
      rounds: 8,
      processes,
      baseline,
    });
  const crumbs = `return (await io.toBuffer()((function* () { for (let n = 0; n < 5e6; n++) yield Buffer.allocUnsafe(8); })())).length;`;
  console.log(
    `  peak memory of 40 MB in 8-byte chunks into toBuffer: ${peakMemory([OURS, crumbs], '', baseline)}`,
  );
  const folder = mkdtempSync(join(tmpdir(), 'bench-'));
  try {
    const file = await writeLog(join(folder, 'log'), 10);
    compare('10 MB: lines, map, gzip, file', RECOMPRESS, { file, rounds: 1, processes, baseline });
  } finally {
    rmSync(folder, { recursive: true });
  }
}
