import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { expect } from 'chai';
import fc from 'fast-check';
import { chromium } from '../../.ci/runtimes/node_modules/playwright-core/index.mjs';
import { pipeline } from '../../src/index.js';
import { toMermaid } from '../../src/trace/index.js';
import { checkout, namedSteps } from '../support/diagrams.js';
import { propertyOptions } from '../support/helpers.js';
import { bundle, PORTABLE_SPECS } from './bundle.js';

describe('in Chromium', () => {
  let browser, server, script;
  before(async () => {
    const executablePath =
      process.env.CHROMIUM ?? String(execFileSync('sh', ['-c', 'command -v chromium'])).trim();
    browser = await chromium.launch({ executablePath, args: ['--disable-gpu', '--disable-quic'] });
    server = createServer(({ url }, response) => {
      if (url === '/') {
        // Scripts from here, and no eval.
        response.writeHead(200, {
          'content-type': 'text/html',
          'content-security-policy': "script-src 'self'",
        });
        return response.end(
          '<!doctype html><link rel="icon" href="data:,"><script type="module" src="/main.js"></script>',
        );
      }
      response.writeHead(200, { 'content-type': 'text/javascript; charset=utf-8' });
      response.end(url.startsWith('/dist/') ? readFileSync(`.${url}`) : script);
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
  });
  after(async () => {
    await browser.close();
    server.close();
  });

  /** Loads a module as a page's own script, which the policy binds. Gives what it passes to `report`. */
  async function run(source) {
    script = source;
    const page = await browser.newPage();
    const { promise, resolve, reject } = withResolvers();
    await page.exposeFunction('report', resolve);
    page.on('pageerror', reject);
    const loading = page.goto(`http://127.0.0.1:${server.address().port}/`, { timeout: 0 });
    const [result] = await Promise.all([promise, loading]).finally(() => page.close());
    return result;
  }

  function withResolvers() {
    const parts = {};
    parts.promise = new Promise((resolve, reject) => Object.assign(parts, { resolve, reject }));
    return parts;
  }

  describe('under a policy that bans eval', () => {
    it('the built core and streams pass their specs', async () => {
      const options = { dist: '/dist/esm', platform: 'browser', report: 'report' };
      const { count, failures } = await run(await bundle(PORTABLE_SPECS, options));
      expect(failures, failures.join('\n')).to.deep.equal([]);
      expect(count).to.be.above(400);
    }).timeout(300_000);

    const hotLists = (setUp) => `
      import { disableCodeGeneration, Pipe, pipeline } from '/dist/esm/index.js';
      const violations = [];
      addEventListener('securitypolicyviolation', ({ sourceFile }) => {
        violations.push(sourceFile.split('/').at(-1));
        if (violations.at(-1) === 'main.js') report({ total, violations });
      });
      ${setUp}
      const service = Object.assign(new Pipe(), { inc: (n) => n + 1 });
      const built = pipeline([service.inc]);
      let total = 0;
      for (let n = 0; n < 5000; n++) total = built.run(service.pipe(total, ['inc', 'inc']));
      // Shows that the ban holds, and comes after any report of the library's.
      try { new Function(''); report('eval is allowed'); } catch {}`;

    it('hot lists work, after one attempt at generating code', async () => {
      expect(await run(hotLists(''))).to.deep.equal({
        total: 15_000,
        violations: ['core.js', 'main.js'],
      });
    });

    it('the switch prevents even that', async () => {
      expect(await run(hotLists('disableCodeGeneration();'))).to.deep.equal({
        total: 15_000,
        violations: ['main.js'],
      });
    });
  });

  describe("Mermaid's own parser and renderer", () => {
    const HOSTILE = [
      'end',
      'subgraph x',
      'a --> b',
      'a"]; click s0 href "x',
      '<img src=x onerror=alert(1)>',
      '&lt; #35; #quot;',
      '%%{init: {"theme": "dark"}}%%',
      '%% comment',
      'direction TB',
      'style s0 fill:#f00;',
      'classDef a:#1;',
      '`**bold**`',
      '_a_ *b*',
      '$$x^2$$',
      'fa:fa-car',
      '1. item',
      '# title',
      '---',
      'line\nbreak',
      'back\\n',
      'www.example.com',
      '保存 🎉',
      'ﬂ°°35¶ß',
      '',
      ' ',
    ];
    let page;
    before(async () => {
      page = await browser.newPage();
      await page.addScriptTag({ path: '.ci/runtimes/node_modules/mermaid/dist/mermaid.min.js' });
    });

    /** The text of each box that Mermaid draws, and the number of arrows. */
    const draw = (diagram) =>
      page.evaluate(async (diagram) => {
        document.body.innerHTML = (await mermaid.render('diagram', diagram)).svg;
        const texts = (selector) =>
          [...document.querySelectorAll(selector)].map((box) => box.textContent);
        const arrows = document.querySelectorAll('.flowchart-link').length;
        return { steps: texts('g.node'), groups: texts('g.cluster'), arrows };
      }, diagram);
    const tidy = (text) => text.replaceAll('\u2060', '').replace(/\s+/g, ' ').trim();

    it('draws nesting and policies', async () => {
      const { steps, groups, arrows } = await draw(toMermaid(checkout));
      expect(groups).to.have.members([
        'priceskipOn',
        'transactionaround, retry 2',
        'Shipoperation',
      ]);
      expect([steps.length, arrows]).to.deep.equal([6, 5]);
    });

    it('shows names that look like markup as they are, for steps and for groups', async () => {
      const groups = pipeline(
        HOSTILE.map((name) => pipeline([namedSteps([name]).pipe(String)], { name }).pipe(String)),
      );
      const flat = await draw(toMermaid(namedSteps(HOSTILE)));
      expect(flat.steps.map(tidy)).to.deep.equal(HOSTILE.map(tidy));
      expect(flat.arrows).to.equal(HOSTILE.length - 1);
      expect((await draw(toMermaid(groups))).groups.map(tidy)).to.include.members(
        HOSTILE.map(tidy),
      );
    });

    it('shows any printable name as it is', async () => {
      const name = fc.string({
        unit: fc.oneof(
          fc.constantFrom(...HOSTILE),
          fc.string({ unit: 'grapheme', maxLength: 1 }),
          fc.string({ maxLength: 2 }),
        ),
        maxLength: 4,
      });
      const isShown = fc.asyncProperty(
        fc.array(name, { minLength: 8, maxLength: 8 }),
        async (names) => {
          expect((await draw(toMermaid(namedSteps(names)))).steps.map(tidy)).to.deep.equal(
            names.map(tidy),
          );
        },
      );
      await fc.assert(isShown, propertyOptions(40));
    });

    it('accepts any name at all', async () => {
      const names = fc.sample(fc.string({ unit: 'binary' }), propertyOptions(200));
      const controls = Array.from({ length: 0x100 }, (_, code) => String.fromCharCode(code));
      const diagram = toMermaid(namedSteps([...names, ...controls, '\ud800']));
      const parsed = await page.evaluate((diagram) => mermaid.parse(diagram), diagram);
      expect(parsed.diagramType).to.match(/^flowchart/);
    });
  });
});
