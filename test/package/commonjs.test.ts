// Installs the tarball in a CommonJS project with legacy decorators, and builds it with each usual tool.
import { execFileSync, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { expect } from 'chai';
import { compile, surprises } from '../types/compile.js';

const TOOLS = [
  '@golevelup/ts-jest',
  '@jest/globals',
  '@swc/core',
  '@swc/jest',
  '@types/node',
  'jest',
  'reflect-metadata',
  'ts-jest',
  'typescript',
];

/** TypeScript 6 deprecates `moduleResolution: node`, and 7 no longer has it. */
const COMPILERS = {
  '5.4': { compiler: 'typescript-5.4', options: {} },
  '6.0': { compiler: 'typescript', options: { ignoreDeprecations: '6.0' } },
};

/** What the NestJS command line gives swc. */
const swcOptions = (useDefineForClassFields) => ({
  module: { type: 'commonjs' },
  jsc: {
    target: 'es2021',
    parser: { syntax: 'typescript', decorators: true },
    transform: { legacyDecorator: true, decoratorMetadata: true, useDefineForClassFields },
    keepClassNames: true,
  },
});

const versionOf = (name) =>
  JSON.parse(fs.readFileSync(`node_modules/${name}/package.json`, 'utf8')).version;

describe('the package, in a CommonJS project with legacy decorators', () => {
  let app;
  const run = (command, ...args) =>
    execFileSync(command, args, { cwd: app, encoding: 'utf8', stdio: 'pipe' });

  before(() => {
    app = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), 'service-pipe-')));
    fs.cpSync('test/package/commonjs', app, { recursive: true });
    run('npm', 'pack', resolve('.'));
    const tarball = fs.readdirSync(app).find((name) => name.endsWith('.tgz'));
    const tools = TOOLS.map((name) => `${name}@${versionOf(name)}`);
    run('npm', 'install', '--ignore-scripts', `./${tarball}`, ...tools);
  });
  beforeEach(() => fs.rmSync(join(app, 'out'), { recursive: true, force: true }));
  after(() => fs.rmSync(app, { recursive: true }));

  function projectWith(compilerOptions, files?) {
    const path = join(app, 'tsconfig.test.json');
    fs.writeFileSync(path, JSON.stringify({ extends: './tsconfig.json', compilerOptions, files }));
    return path;
  }

  /** Node gives `require` the ES modules, and with that flag the CommonJS build. */
  function expectOutputToRun() {
    for (const flags of [[], ['--no-experimental-require-module']])
      expect(JSON.parse(run('node', ...flags, 'out/main.js'))).to.deep.equal([
        'succeeded: authorize mark',
        'succeeded: authorize mark save',
        'forbidden: authorize',
        'Blog.ReducerError.NotFound:',
      ]);
  }

  function jestWith(transformer, config?) {
    const settings = JSON.stringify({ transform: { '\\.ts$': transformer }, ...config });
    const args = ['node_modules/jest/bin/jest.js', '--json', '--no-cache', '--config', settings];
    const { stdout, stderr } = spawnSync('node', args, { cwd: app, encoding: 'utf8' });
    expect(stdout, stderr).not.to.equal('');
    return { ...JSON.parse(stdout), stderr };
  }

  function expectJestToPass(transformer) {
    const { success, numPassedTests, stderr } = jestWith(transformer);
    expect([success, numPassedTests], stderr).to.deep.equal([true, 3]);
  }

  for (const [version, { compiler, options }] of Object.entries(COMPILERS)) {
    describe(`on TypeScript ${version}`, () => {
      const tsJest = () => [
        'ts-jest',
        { compiler: resolve('node_modules', compiler), tsconfig: projectWith(options) },
      ];

      it('compiles with `moduleResolution: node`, and runs', async () => {
        expect(await compile(compiler, projectWith(options))).to.deep.equal([]);
        expectOutputToRun();
      });

      it('finds the types of every entry point', async () => {
        const { exports } = JSON.parse(fs.readFileSync('package.json', 'utf8'));
        const lines = Object.keys(exports)
          .filter((entry) => entry !== './package.json')
          .map((entry, n) => `export * as entry${n} from 'service-pipe${entry.slice(1)}';`);
        fs.writeFileSync(join(app, 'src/entries.ts'), lines.join('\n'));
        // The optional peers are not installed, and some declarations name them.
        const project = projectWith({ ...options, skipLibCheck: true }, ['src/entries.ts']);
        expect(await compile(compiler, project, '--noEmit')).to.deep.equal([]);
      });

      it('refuses a missing context, a wrong context and a misspelt step', async () => {
        const errors = await compile(
          compiler,
          projectWith(options, ['src/mistakes.ts']),
          '--noEmit',
        );
        expect(surprises(join(app, 'src/mistakes.ts'), errors)).to.deep.equal([]);
        expect(errors).to.have.length(3);
      });

      it('passes its tests under ts-jest', () => expectJestToPass(tsJest()));

      it('has its types checked by ts-jest', () => {
        const { success, stderr } = jestWith(tsJest(), { testRegex: 'mistakes\\.ts$' });
        expect(success).to.equal(false);
        expect(stderr).to.include('needs a context');
      });
    });
  }

  for (const definesFields of [false, true]) {
    describe(`on swc, with useDefineForClassFields ${definesFields}`, () => {
      it('compiles, and runs', () => {
        const swc = createRequire(join(app, 'package.json'))('@swc/core');
        fs.mkdirSync(join(app, 'out'));
        for (const name of ['main', 'articles', 'container']) {
          const { code } = swc.transformFileSync(
            join(app, `src/${name}.ts`),
            swcOptions(definesFields),
          );
          fs.writeFileSync(join(app, `out/${name}.js`), code);
        }
        expectOutputToRun();
      });

      it('passes its tests under @swc/jest', () =>
        expectJestToPass(['@swc/jest', swcOptions(definesFields)]));
    });
  }
});
