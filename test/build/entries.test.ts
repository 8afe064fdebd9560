import { readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { expect } from 'chai';
import { ENTRIES, useApp } from './app.js';

const require = createRequire(import.meta.url);
const NEED_A_PEER = ['service-pipe/sftp', 'service-pipe/otel'];

describe('the built entry points', () => {
  const app = useApp();

  /** The name of each export, and of each class that it extends. */
  function namesIn(module) {
    const namesOf = (value) =>
      typeof value === 'function' ? [value.name, ...namesOf(Object.getPrototypeOf(value))] : [];
    return Object.fromEntries(Object.entries(module).map(([key, value]) => [key, namesOf(value)]));
  }

  for (const { name, built, commonJs, source } of ENTRIES) {
    it(`${name} has the exports of its source, with their names`, async () => {
      const expected = namesIn(await import(`../../${source}`));
      expect(namesIn(await import(`../../${built}`))).to.deep.equal(expected);
      expect(namesIn(require(`../../${commonJs}`))).to.deep.equal(expected);
    });
  }

  for (const format of ['esm', 'cjs']) {
    it(`have one copy of each module among them, in dist/${format}`, () => {
      const modules = readdirSync(`dist/${format}`, { recursive: true })
        .filter((path) => path.endsWith('.js.map'))
        .flatMap((path) => JSON.parse(readFileSync(`dist/${format}/${path}`, 'utf8')).sources)
        .map((path) => path.replace(/^(\.\.\/)+/, ''));
      expect(modules).to.include('src/core/pipe.ts');
      expect(modules).to.deep.equal([...new Set(modules)]);
    });
  }

  const withCommonJs = (program) => app.node('--no-experimental-require-module', '-p', program);

  it("throw the main entry point's own classes", () => {
    const program = `try { require('service-pipe/stream').take(-1); }
      catch (error) { error.constructor === require('service-pipe').PipeUsageError; }`;
    expect([app.node('-p', program), withCommonJs(program)]).to.deep.equal(['true\n', 'true\n']);
  });

  it('load two files for the main one', () => {
    const program = `require('service-pipe'); Object.keys(require.cache).length`;
    expect(withCommonJs(program)).to.equal('2\n');
  });

  it('load without the optional peers, except for those that are built on one', () => {
    const names = ENTRIES.map(({ name }) => name);
    const program = `${JSON.stringify(names)}.filter((name) => {
      try { require(name); } catch { return true; }
    }).join()`;
    for (const failing of [app.node('-p', program), withCommonJs(program)])
      expect(failing.trim().split(',')).to.deep.equal(NEED_A_PEER);
  });
});
