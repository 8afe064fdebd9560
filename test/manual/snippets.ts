import { readdirSync, readFileSync } from 'node:fs';
import ts from 'typescript';

const inDocs = readdirSync('docs', { recursive: true })
  .filter((name) => name.endsWith('.md'))
  .map((name) => `docs/${name}`);

/** `MANUAL_PAGES=docs/a.md,docs/b.md` tests only those pages, which is quicker while writing. */
export const PAGES = process.env.MANUAL_PAGES?.split(',') ?? ['README.md', ...inDocs];

/** `expression; // → value` */
const RESULT = /^(\S.*); \/\/ → (.+)$/gm;

/**
 * Every TypeScript block of the manual. One that starts with an example's path is an `excerpt` of it.
 * A text or Mermaid block straight after one is its `output`. A block that is marked `ts signature`
 * is not a snippet.
 */
export const SNIPPETS = PAGES.flatMap((page) => {
  const text = readFileSync(page, 'utf8');
  const blocks = text.matchAll(
    /^( *)```(?:ts|typescript|js)\n([^]*?)^\1```\n(?:\n\1```(?:text|mermaid)\n([^]*?)^\1```)?/gm,
  );
  return [...blocks].map(({ 1: indent, 2: indented, 3: output, index }) => {
    const dedent = (lines) => lines?.replace(new RegExp(`^${indent}`, 'gm'), '');
    const code = dedent(indented);
    return {
      page,
      place: `${page}:${text.slice(0, index).split('\n').length}`,
      code,
      output: dedent(output),
      excerpt: /^\/\/ (examples\/\S+)\n/.exec(code)?.[1],
      results: code.split('// →').length - 1,
    };
  });
});

/** The names that a module declares, imports or exports at its top level. */
function declaredIn(code) {
  function namesIn(node) {
    if (node.name) return ts.isIdentifier(node.name) ? [node.name.text] : namesIn(node.name);
    if (ts.isExpression(node) || ts.isBlock(node)) return [];
    const names = [];
    node.forEachChild((child) => void names.push(...namesIn(child)));
    return names;
  }
  return namesIn(ts.createSourceFile('snippet.ts', code, ts.ScriptTarget.Latest));
}

const exportsOf = (path) => declaredIn(readFileSync(path, 'utf8').replace(/^import .*/gm, ''));
const entry = (name) => [`service-pipe${name}`, exportsOf(`dist/esm${name}/index.d.ts`)];
const SHOP = 'test/manual/shop.ts';

/** The manual does not repeat its imports, nor spell out its shop. These supply both. */
const SUPPLIES = [...['', '/stream', '/io', '/files'].map(entry), ['../shop.js', exportsOf(SHOP)]];

/** What a snippet lacks, as `[module, names]`. A page of the reference also supplies its own entry point. */
function importsFor({ page, code }) {
  const own = /^docs\/reference\/(?!core)(\w+)\.md$/.exec(page)?.[1];
  const taken = new Set(declaredIn(code));
  const words = new Set(code.match(/\w+/g));
  const isNeeded = (name) => words.has(name) && !taken.has(name) && taken.add(name);
  return [...(own ? [entry(`/${own}`)] : []), ...SUPPLIES]
    .map(([module, names]) => [module, names.filter(isNeeded)])
    .filter(([, names]) => names.length > 0);
}

/** A snippet as a module, which asserts each result that it shows and counts them. */
export function programOf(snippet) {
  const imports = importsFor(snippet).map(
    ([module, names]) => `import { ${names} } from '${module}';`,
  );
  const body = snippet.code.replace(
    RESULT,
    (_, expression, value) => `shows(${expression}, ${value});`,
  );
  return `import { shows } from '../shows.js'; ${imports.join(' ')}\n${body}`;
}

const NEEDS_A_SERVER =
  /from '(service-pipe\/(sftp|bullmq)|bullmq|ioredis|redis|pg|postgres|ssh2|@dbos-inc\/.*|openworkflow.*|@sentry\/.*)'|(?<![.\w])fetch\(|\.listen\(/;

/** The shop's names that have a type but no value. */
const ONLY_DECLARED = [...readFileSync(SHOP, 'utf8').matchAll(/^export declare \w+ (\w+)/gm)].map(
  ([, name]) => name,
);

/**
 * Whether a snippet is run, given the JavaScript that it compiles to. One that shows no output and
 * no result is run too, unless it needs a server, shows a compile error or uses a value that is only declared.
 */
export function isRunnable({ code, output, results }, compiled) {
  if (output || results > 0) return true;
  const fromShop = /import {([^}]*)} from '..\/shop.js'/.exec(compiled)?.[1].match(/\w+/g) ?? [];
  return !(
    NEEDS_A_SERVER.test(compiled) ||
    /\/\/ error: |^declare (?!module|global)/m.test(code) ||
    fromShop.some((name) => ONLY_DECLARED.includes(name))
  );
}
