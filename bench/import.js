// The memory of the import example, as its file grows.
import { mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { execFileSync } from 'node:child_process';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';

// The heap is the import's own. The other two include the embedded database.
const WATCH = `let [heap, buffers] = [0, 0];
  setInterval(() => {
    gc();
    const { heapUsed, arrayBuffers } = process.memoryUsage();
    [heap, buffers] = [Math.max(heap, heapUsed), Math.max(buffers, arrayBuffers)];
  }, 500).unref();
  process.on('exit', () => console.log(JSON.stringify({ heap, buffers, whole: process.resourceUsage().maxRSS * 1000 })));`;

export async function reportImport() {
  const folder = mkdtempSync(join(tmpdir(), 'bench-'));
  const at = (name) => join(folder, name);
  try {
    symlinkSync(resolve('node_modules'), at('node_modules'));
    // Built ahead, so that no compiler is in the process.
    await build({
      entryPoints: ['examples/import/main.ts'],
      bundle: true,
      platform: 'node',
      format: 'esm',
      external: ['@electric-sql/pglite'],
      banner: { js: WATCH },
      outfile: at('main.mjs'),
    });
    for (const count of [100_000, 1_000_000]) {
      const rows = Array.from({ length: count }, (_, n) => `item ${n},${n % 100 ? n % 9 : 'x'}\n`);
      writeFileSync(at('sales.gz'), gzipSync(`product,quantity\n${rows.join('')}`));
      const args = ['--expose-gc', at('main.mjs'), at('sales.gz'), '--out', at(`out-${count}`)];
      const start = performance.now();
      const printed = execFileSync(process.execPath, args, { encoding: 'utf8' });
      const seconds = ((performance.now() - start) / 1000).toFixed(0);
      const peaks = Object.entries(JSON.parse(printed.trim().split('\n').at(-1)));
      const memory = peaks.map(([name, bytes]) => `${name} ${(bytes / 1e6).toFixed(0)} MB`);
      console.log(`  ${/\d+ rows read.*/.exec(printed)} ${seconds} s; peaks: ${memory.join(', ')}`);
    }
  } finally {
    rmSync(folder, { recursive: true });
  }
}
