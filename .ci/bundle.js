// Bundles each entry point of package.json. Code that several of them use goes into shared chunks.
// Rollup does it, as it keeps `const` and `class` declarations, and with them the names.
import { readFileSync, writeFileSync } from 'node:fs';
import { dirname, relative, resolve } from 'node:path';
import { rollup } from 'rollup';
import ts from 'typescript';
import { markPure } from './mark-pure.js';

/** src/common/errors/stack.ts recognises our frames by this name. */
const CHUNKS = 'service-pipe-chunks';

/** The main entry point needs nearly all of this, so it is loaded as one chunk. */
const CORE = /^(common|core|index)\b/;

/** Stays a CommonJS file of its own in both builds. */
const SSH2_LOADER = 'sftp/ssh2';

const { exports } = JSON.parse(readFileSync('package.json', 'utf8'));
const { options } = ts.convertCompilerOptionsFromJson(
  JSON.parse(readFileSync('tsconfig.json', 'utf8')).compilerOptions,
  '.',
);

/** Such as `index` and `stream/index`. */
const ENTRIES = Object.values(exports).flatMap(
  (entry) => entry.import?.match(/^\.\/dist\/esm\/(.+)\.js$/)[1] ?? [],
);

const typescript = {
  name: 'typescript',
  resolveId(specifier, importer) {
    if (!importer) return null;
    if (!specifier.startsWith('.')) return { id: specifier, external: true };
    const path = resolve(dirname(importer), specifier);
    if (path === resolve(`src/${SSH2_LOADER}.cjs`)) return { id: path, external: true };
    return path.replace(/\.js$/, '.ts');
  },
  transform(source, fileName) {
    const { outputText, sourceMapText } = ts.transpileModule(source, {
      fileName,
      compilerOptions: {
        ...options,
        module: 'ES2022',
        moduleResolution: 'bundler',
        sourceMap: true,
      },
      transformers: { before: [markPure] },
    });
    return { code: outputText, map: sourceMapText };
  },
};

async function writeFormat(build, format) {
  await build.write({
    format,
    dir: `dist/${format}`,
    manualChunks: (path) => (CORE.test(relative('src', path)) ? 'core' : undefined),
    chunkFileNames: `${CHUNKS}/[name].js`,
    hoistTransitiveImports: false,
    minifyInternalExports: false,
    generatedCode: { constBindings: true },
    esModule: true,
    sourcemap: true,
    sourcemapExcludeSources: true, // The package has src.
  });
  const fileName = `src/${SSH2_LOADER}.cts`;
  const { outputText } = ts.transpileModule(readFileSync(fileName, 'utf8'), {
    fileName,
    compilerOptions: options,
  });
  writeFileSync(`dist/${format}/${SSH2_LOADER}.cjs`, outputText);
}

/** Compiles the source. The result's `write` saves it in both formats. */
export async function bundle() {
  const build = await rollup({
    input: Object.fromEntries(ENTRIES.map((name) => [name, `src/${name}.ts`])),
    plugins: [typescript],
    // What to drop is for the user's bundler to decide. Node runs the code as it was written.
    treeshake: false,
    preserveEntrySignatures: 'strict',
    onwarn(warning) {
      if (warning.code !== 'CIRCULAR_DEPENDENCY') throw new Error(warning.message);
    },
  });
  return { write: () => Promise.all(['esm', 'cjs'].map((format) => writeFormat(build, format))) };
}
