// How long a fresh process takes to load the main entry point, against the same code in one file.
import { execFileSync } from 'node:child_process';
import { cpSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { buildSync } from 'esbuild';

/** Loading takes a few milliseconds, so it needs more samples than the other groups do. */
const SAMPLES_PER_PROCESS = 5;

const WAYS = {
  import: { app: 'app.mjs', load: 'await import', flags: [] },
  require: { app: 'app.cjs', load: 'require', flags: [] },
  // What Jest loads.
  'require, the CommonJS build': {
    app: 'app.cjs',
    load: 'require',
    flags: ['--no-experimental-require-module'],
  },
};

/** Installs this package, and beside it `one-file`, which has the same manifest. */
function installBoth(folder) {
  const [ours, oneFile] = ['service-pipe', 'one-file'].map((name) =>
    join(folder, 'node_modules', name),
  );
  cpSync('dist', join(ours, 'dist'), { recursive: true });
  for (const manifest of ['package.json', 'dist/cjs/package.json'])
    for (const root of [ours, oneFile]) cpSync(manifest, join(root, manifest));
  for (const format of ['esm', 'cjs']) {
    const outfile = join(oneFile, 'dist', format, 'index.js');
    buildSync({ entryPoints: ['src/index.ts'], bundle: true, target: 'es2022', format, outfile });
  }
}

function timeToLoad(folder, name, { app, load, flags }) {
  const source = `
    const start = performance.now();
    const { Pipe } = ${load}('${name}');
    const time = performance.now() - start;
    if (new Pipe().pipe(1, [(n) => n + 1]) !== 2) throw new Error('The package does not work.');
    console.log(time);`;
  writeFileSync(join(folder, app), source);
  return Number(execFileSync(process.execPath, [...flags, app], { cwd: folder }));
}

export function reportLoad(processes) {
  const folder = mkdtempSync(join(tmpdir(), 'service-pipe-bench-'));
  try {
    installBoth(folder);
    for (const [title, way] of Object.entries(WAYS)) {
      // The two take turns, and the best time of each counts.
      const turns = Array.from({ length: processes * SAMPLES_PER_PROCESS }, () =>
        ['service-pipe', 'one-file'].map((name) => timeToLoad(folder, name, way)),
      );
      const [ours, oneFile] = [0, 1].map((at) => Math.min(...turns.map((turn) => turn[at])));
      const times = `${ours.toFixed(1)} ms, in one file ${oneFile.toFixed(1)} ms`;
      console.log(`  ${title.padEnd(32)}${times}: ${(ours / oneFile).toFixed(2)}×`);
    }
  } finally {
    rmSync(folder, { recursive: true });
  }
}
