import fs from 'node:fs';
import { dirname, resolve } from 'node:path';
import { expect } from 'chai';
import { anchorsOf } from '../../.ci/reference/anchors.js';
import { compile, surprises } from '../types/compile.js';
import { runAll } from './run-all.js';
import { isRunnable, PAGES, programOf, SNIPPETS } from './snippets.js';

const OUT = resolve('test/manual/out');
const read = (path) => fs.readFileSync(path, 'utf8');

describe('the manual @long', () => {
  const programs = SNIPPETS.filter(({ excerpt }) => !excerpt);
  const nameOf = ({ place }) => place.replace(/\W/g, '-');
  const scriptOf = (snippet) => `${OUT}/js/out/${nameOf(snippet)}.js`;
  let errors;
  let runs;
  before(async function () {
    this.timeout(Math.max(this.timeout(), 300_000));
    fs.rmSync(OUT, { recursive: true, force: true });
    fs.mkdirSync(OUT);
    for (const snippet of programs)
      fs.writeFileSync(`${OUT}/${nameOf(snippet)}.ts`, programOf(snippet));
    errors = await compile('typescript', 'test/manual');
    const runnable = programs.filter((snippet) => isRunnable(snippet, read(scriptOf(snippet))));
    runs = runAll(runnable.map(scriptOf));
  });
  after(async () => {
    await runs?.stop();
    fs.rmSync(OUT, { recursive: true });
  });

  it('has no snippet that these tests overlook, and a shop that compiles', () => {
    const fences = PAGES.flatMap(
      (page) => read(page).match(/```(ts|typescript|js)\b(?! signature)/g) ?? [],
    );
    expect(SNIPPETS).to.have.length(fences.length);
    expect(errors.filter(({ file }) => !file?.startsWith(OUT))).to.deep.equal([]);
  });

  for (const snippet of programs) {
    const { place, output, results } = snippet;
    it(`${place} compiles and, if it can run, does what it shows`, async () => {
      expect(surprises(`${OUT}/${nameOf(snippet)}.ts`, errors)).to.deep.equal([]);
      const run = await runs.of(scriptOf(snippet));
      if (!run) return;
      // Times differ from run to run, and with them the bars and the width of their column.
      const timeless = (text) => text.replace(/ +(\d+\.\d|ms)( +█+)?$/gm, ' time');
      expect(run.stderr).to.equal('✓'.repeat(results));
      if (output || results > 0) expect(timeless(run.stdout)).to.equal(timeless(output ?? ''));
      expect(run.exit).to.equal(0);
    });
  }

  for (const { place, code, excerpt } of SNIPPETS.filter(({ excerpt }) => excerpt)) {
    it(`${place} is a part of ${excerpt}, which is compiled and run`, () => {
      expect(read(excerpt)).to.include(code.slice(code.indexOf('\n') + 1));
    });
  }

  it('links only to files and headings that exist', () => {
    const proseOf = (page) => read(page).replace(/^ *```[^]*?^ *```/gm, '');
    const anchorsIn = (page) => anchorsOf(proseOf(page).match(/(?<=^#+ ).*/gm) ?? []);
    const broken = PAGES.flatMap((page) =>
      [...proseOf(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)]
        .filter(([, path, anchor]) => {
          const target = path ? resolve(dirname(page), path) : page;
          return !fs.existsSync(target) || (anchor && !anchorsIn(target).includes(anchor));
        })
        .map(([link]) => `${page} ${link}`),
    );
    expect(broken).to.deep.equal([]);
  });

  it('has an entry in the reference for every export of the API reports', () => {
    const exported = fs
      .readdirSync('.ci/api')
      .flatMap((report) =>
        [
          ...read(`.ci/api/${report}`).matchAll(/^export (?:{ \w+ as|(?:abstract )?\w+) (\w+)/gm),
        ].map(([, name]) => ({ page: `docs/reference/${report.replace('.api', '')}`, name })),
      );
    const missing = exported.filter(({ page, name }) => !read(page).includes(`\n### ${name}\n`));
    expect(exported).to.have.length.above(100);
    expect(missing).to.deep.equal([]);
  });
});
