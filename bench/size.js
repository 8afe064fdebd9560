import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';

/** The bytes of a bundle of some of the package's exports, minified and gzipped. */
export async function bundleSize(exports) {
  const { outputFiles } = await build({
    stdin: { contents: `export ${exports} from 'service-pipe';`, resolveDir: process.cwd() },
    bundle: true,
    minify: true,
    format: 'esm',
    write: false,
  });
  return gzipSync(outputFiles[0].contents, { level: 9 }).length;
}
