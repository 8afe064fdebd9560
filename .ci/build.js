// Builds dist/esm, which Node loads for `import` and `require` alike, and dist/cjs for loaders
// that cannot require an ES module, such as Jest's. The code is bundled, because loading is paid
// for by the file. The declarations mirror src, file for file.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';

// By path: the compilers kept for the type tests also claim the name `tsc`.
const tscPath = createRequire(import.meta.url).resolve('typescript/bin/tsc');

async function emitDeclarations() {
  // `npm run typecheck` checks the types, which takes three times as long as all of this.
  const flags = ['--emitDeclarationOnly', '--declarationMap', '--noCheck'];
  const tsc = spawn(process.execPath, [tscPath, ...flags], { stdio: 'inherit' });
  const [status] = await once(tsc, 'exit');
  if (status !== 0) process.exit(status ?? 1);
}

rmSync('dist', { recursive: true, force: true });
// The bundler loads while the compiler is already at work.
const [files] = await Promise.all([
  import('./bundle.js').then(({ bundle }) => bundle()),
  emitDeclarations(),
]);
cpSync('dist/esm', 'dist/cjs', { recursive: true });
await files.write();
writeFileSync('dist/cjs/package.json', '{ "type": "commonjs", "sideEffects": false }\n');
