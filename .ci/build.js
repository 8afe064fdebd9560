// Builds dist/esm, which Node loads for `import` and `require` alike, and dist/cjs for loaders
// that cannot require an ES module, such as Jest's.
import { spawnSync } from 'node:child_process';
import { rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';

// By path: the compilers kept for the type tests also claim the name `tsc`.
const tscPath = createRequire(import.meta.url).resolve('typescript/bin/tsc');

function tsc(...flags) {
  const { status } = spawnSync(process.execPath, [tscPath, ...flags], { stdio: 'inherit' });
  if (status !== 0) process.exit(status ?? 1);
}

rmSync('dist', { recursive: true, force: true });
tsc();
tsc('--module', 'commonjs', '--moduleResolution', 'bundler', '--outDir', 'dist/cjs', '--noCheck');
writeFileSync('dist/cjs/package.json', '{ "type": "commonjs", "sideEffects": false }\n');
