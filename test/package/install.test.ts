// Installs the package as users do. It needs the npm registry, so `npm run test:package` runs it.
import { execFileSync } from 'node:child_process';
import {
  cpSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  realpathSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join, relative, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect } from 'chai';
import { definitionsIn } from './definitions.js';
import { compile, COMPILERS } from '../types/compile.js';

const run = (cwd, command, ...args) =>
  execFileSync(command, args, { cwd, encoding: 'utf8', stdio: 'pipe' }).trim();

const SOURCES = {
  'a tarball': (scratch) => {
    run('.', 'npm', 'pack', '--pack-destination', scratch);
    return join(
      scratch,
      readdirSync(scratch).find((name) => name.endsWith('.tgz')),
    );
  },
  'a git URL': () => `git+${pathToFileURL(resolve('.'))}`,
};

/** Values whose inferred types have names from other entry points. */
const INFERRED = {
  stream: '[entry.take(1), entry.toArray()]',
  io: '[entry.gzip(), entry.lines(), entry.toText()]',
  files: "[entry.diskStorage('a'), entry.spool(), entry.files([]).run()]",
  sftp: "[entry.sftpStorage(null!), entry.writeSftp('a', null!)]",
  trace: '[entry.createTrace().interceptor]',
  otel: '[entry.otelInterceptor()]',
  testing: '[entry.failEachStep(() => {})]',
  durable: '[entry.journal(null!)]',
  bullmq: '[entry.tryRunEachOn(null!, [], null!)]',
};

for (const [origin, specifierIn] of Object.entries(SOURCES)) {
  describe(`the package, installed from ${origin}`, () => {
    let scratch, app;
    before(() => {
      scratch = mkdtempSync(join(tmpdir(), 'service-pipe-'));
      mkdirSync((app = join(scratch, 'app')));
      cpSync('test/package/app', app, { recursive: true });
      run(app, 'npm', 'install', specifierIn(scratch));
    });
    after(() => rmSync(scratch, { recursive: true }));

    it('brings no other package', () => {
      const installed = readdirSync(join(app, 'node_modules')).filter((name) => name[0] !== '.');
      expect(installed).to.deep.equal(['service-pipe']);
    });

    it('gives import and require the same classes', () => {
      expect(JSON.parse(run(app, 'node', 'both.mjs'))).to.deep.equal({ result: 4, different: [] });
    });

    it('loads the journal without any engine', () => {
      expect(run(app, 'node', '-p', "typeof require('service-pipe/durable').journal")).to.equal(
        'function',
      );
    });

    it('says what to install for SFTP', () => {
      for (const load of ['import', 'require'])
        expect(() => run(app, 'node', '-e', `${load}('service-pipe/sftp')`)).to.throw(
          'npm install ssh2',
        );
    });

    it('lets a program that imports one entry point write its declarations', async () => {
      const compilerOptions = {
        module: 'NodeNext',
        target: 'ES2022',
        strict: true,
        declaration: true,
        skipLibCheck: true,
        typeRoots: [resolve('node_modules/@types')],
        types: ['node'],
      };
      const project = join(app, 'alone.json');
      writeFileSync(project, JSON.stringify({ compilerOptions, files: ['alone.mts'] }));
      for (const [entry, values] of Object.entries(INFERRED)) {
        const source = `import * as entry from 'service-pipe/${entry}'; export const values = ${values} as const;`;
        writeFileSync(join(app, 'alone.mts'), source);
        expect(await compile('typescript', project), entry).to.deep.equal([]);
      }
    });

    for (const file of ['app.mts', 'app.cts']) {
      it(`opens the source on "go to definition", from ${file}`, async () => {
        const source = `import { Pipe } from 'service-pipe'; import { gzip } from 'service-pipe/io';
          new /*^*/Pipe()./*^*/pipe(1, [/*^*/gzip()]);`;
        writeFileSync(join(app, file), source);
        const definitions = await definitionsIn(join(app, file));
        expect(definitions.map(({ file }) => relative(realpathSync(app), file))).to.deep.equal(
          ['core/pipe.ts', 'core/pipe.ts', 'io/compression.ts'].map(
            (path) => `node_modules/service-pipe/src/${path}`,
          ),
        );
        expect(definitions.map(({ text }) => text)).to.deep.equal(['Pipe', 'pipe', 'gzip']);
      });
    }

    it('lets the testing kit work under mocha and node:test', () => {
      const mocha = resolve('node_modules/mocha/bin/mocha.js');
      const { stats } = JSON.parse(run(app, 'node', mocha, '--reporter=json', 'kit.spec.cjs'));
      expect(stats).to.include({ passes: 2, failures: 0 });
      expect(run(app, 'node', '--test', '--test-reporter=tap', 'kit.spec.cjs')).to.include(
        '# pass 2',
      );
    });

    it("works in Jest's default mode, with the kit too", () => {
      const jest = resolve('node_modules/jest/bin/jest.js');
      expect(JSON.parse(run(app, 'node', jest, '--json'))).to.include({
        numPassedTests: 5,
        success: true,
      });
    });

    for (const [version, compiler] of Object.entries(COMPILERS)) {
      it(`lets one package extend another's mixin, on TypeScript ${version}`, async () => {
        rmSync(join(app, 'library/out'), { recursive: true, force: true });
        expect(await compile(compiler, join(app, 'library'))).to.deep.equal([]);
        expect(await compile(compiler, join(app, 'consumer'))).to.deep.equal([]);
        expect(run(app, 'node', 'consumer/main.mjs')).to.equal('SHOP:42');
      });
    }
  });
}
