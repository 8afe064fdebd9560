import { rmSync } from 'node:fs';
import { build } from 'esbuild';

const OUT = 'test/integration/out';

/** Bundles a worker for the suite that calls this, so that the worker starts in a moment. Gives its path. */
export function useBundledWorker(name) {
  const outfile = `${OUT}/${name}.js`;
  const options = { bundle: true, packages: 'external', platform: 'node', format: 'esm' };
  before(() => build({ entryPoints: [`test/integration/${name}.ts`], outfile, ...options }));
  after(() => rmSync(OUT, { recursive: true }));
  return outfile;
}
