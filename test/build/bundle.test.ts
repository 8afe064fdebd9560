import { expect } from 'chai';
import { build } from 'esbuild';
import { ENTRIES } from './app.js';

describe("a user's bundle", () => {
  async function bundleOf(exports, from, options?) {
    const { outputFiles, warnings } = await build({
      stdin: { contents: `export { ${exports} } from '${from}';`, resolveDir: process.cwd() },
      bundle: true,
      format: 'esm',
      platform: 'node',
      target: 'es2022',
      packages: 'external',
      write: false,
      ...options,
    });
    expect(warnings).to.deep.equal([]);
    return outputFiles[0].text;
  }

  it('has flows, keep and refusals only if they are imported', async () => {
    const optional =
      /\b(class FlowRun|FlowRun2? = |function keep|function refuse|function journal)\b/g;
    const partsIn = async (exports) =>
      (await bundleOf(exports, './dist/esm/index.js')).match(optional) ?? [];
    expect(await partsIn('Pipe, pipeline, step, tap, around')).to.deep.equal([]);
    expect(await partsIn('flow, keep, refuse')).to.have.length(3);
  });

  // In the source, a bundler can drop each file that the export does not need.
  for (const { name, built, source } of ENTRIES) {
    it(`is no larger with ${name} as published than with its source @long`, async () => {
      for (const exported of Object.keys(await import(name))) {
        const [ours, yardstick] = await Promise.all(
          [built, source].map(
            async (from) => (await bundleOf(exported, from, { minify: true })).length,
          ),
        );
        // The marks of purity take a few bytes each.
        expect(ours, exported).to.be.below(yardstick * 1.02 + 100);
      }
    });
  }
});
