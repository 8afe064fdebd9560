import { expect } from 'chai';
import { build } from 'esbuild';
import { useApp } from './app.js';

/** Prints the stack of a failure that passes through the core and through another entry point. */
const PROGRAM = `
  class Shop extends Pipe {
    charge() { throw new Error('declined'); }
    sell() { return this.pipe(1, ['charge']); }
    async sellAll() { return await this.pipe([1], [map(function each() { return new Shop().sell(); }), toArray()]); }
  }
  async function main() { await new Shop().sellAll(); }
  main().catch((error) => console.log(error.stack));`;

const IMPORTS = `import { Pipe } from 'service-pipe'; import { map, toArray } from 'service-pipe/stream';`;
const REQUIRES = `const { Pipe } = require('service-pipe'), { map, toArray } = require('service-pipe/stream');`;

const USERS_FRAMES = /at .*charge[^]*at .*sell [^]*at .*each[^]*at .*sellAll[^]*at .*main/;

describe("an error's stack, with the built package", () => {
  const app = useApp();
  before(() => {
    app.write('app.mjs', IMPORTS + PROGRAM);
    app.write('app.cjs', REQUIRES + PROGRAM);
  });

  for (const flags of [[], ['--enable-source-maps']]) {
    describe(flags.length > 0 ? 'with source maps' : 'without source maps', () => {
      for (const [way, args] of Object.entries({
        import: ['app.mjs'],
        require: ['app.cjs'],
        'require of the CommonJS build': ['--no-experimental-require-module', 'app.cjs'],
      })) {
        it(`has the user's frames and none of ours, after ${way}`, () => {
          expect(app.node(...flags, ...args))
            .to.match(USERS_FRAMES)
            .and.not.include('service-pipe');
        });
      }

      // The last is named as our own chunk is.
      for (const outfile of ['out/app.mjs', 'out/app.cjs', 'dist/cjs/chunks/core.js']) {
        it(`keeps the user's frames in their bundle ${outfile}`, async () => {
          await build({
            entryPoints: [app.at('app.mjs')],
            outfile: app.at(outfile),
            format: outfile.endsWith('.mjs') ? 'esm' : 'cjs',
            bundle: true,
            sourcemap: true,
          });
          expect(app.node(...flags, outfile)).to.match(USERS_FRAMES);
        });
      }
    });
  }

  it('leads to our source, where a mistake in the call shows our frames', () => {
    const program = `try { require('service-pipe').pipeline(1); } catch ({ stack }) { console.log(stack); }`;
    for (const flags of [[], ['--no-experimental-require-module']])
      expect(app.node('--enable-source-maps', ...flags, '-e', program)).to.match(
        /pipeline \(.*service-pipe.src.core.pipeline\.ts:\d+/,
      );
  });
});
