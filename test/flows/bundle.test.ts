import { expect } from 'chai';
import { build } from 'esbuild';

describe('a bundle', () => {
  async function optionalFilesIn(exports) {
    const { metafile } = await build({
      stdin: { contents: `export { ${exports} } from 'service-pipe';`, resolveDir: process.cwd() },
      bundle: true,
      format: 'esm',
      metafile: true,
      write: false,
    });
    return Object.keys(Object.values(metafile.outputs)[0].inputs).filter((path) =>
      /flows\/|refusal|keep|durable/.test(path),
    );
  }

  it('has flows, keep and refusals only if they are imported', async () => {
    expect(await optionalFilesIn('Pipe, pipeline, step, tap, around')).to.deep.equal([]);
    expect(await optionalFilesIn('flow, keep, refuse')).to.include.members([
      'dist/esm/core/flows/flow-run.js',
      'dist/esm/core/steps/keep.js',
      'dist/esm/core/run/refusal.js',
    ]);
  });
});
