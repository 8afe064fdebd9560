import { readdirSync, readFileSync } from 'node:fs';
import ts from 'typescript';

const inDocs = readdirSync('docs')
  .filter((name) => name.endsWith('.md'))
  .map((name) => `docs/${name}`);

/** `MANUAL_PAGES=docs/a.md,docs/b.md` tests only those pages, which is quicker while writing. */
export const PAGES = process.env.MANUAL_PAGES?.split(',') ?? ['README.md', ...inDocs];

/** `expression; // → value` */
const RESULT = /^(\S.*); \/\/ → (.+)$/gm;

/**
 * Every TypeScript block of the manual. One that starts with an example's path is an `excerpt` of it.
 * A text or Mermaid block straight after one is its `output`.
 */
export const SNIPPETS = PAGES.flatMap((page) => {
  const text = readFileSync(page, 'utf8');
  const blocks = text.matchAll(
    /^```(?:ts|typescript|js)\n([^]*?)^```\n(?:\n```(?:text|mermaid)\n([^]*?)^```)?/gm,
  );
  return [...blocks].map(({ 1: code, 2: output, index }) => ({
    place: `${page}:${text.slice(0, index).split('\n').length}`,
    code,
    output,
    excerpt: /^\/\/ (examples\/\S+)\n/.exec(code)?.[1],
    results: code.split('// →').length - 1,
  }));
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

/** The manual does not repeat its imports, nor spell out its shop. These supply both. */
const SUPPLIES = [
  ...['', '/stream', '/io', '/files'].map((entry) => [
    `service-pipe${entry}`,
    `dist/esm${entry}/index.d.ts`,
  ]),
  ['../shop.js', 'test/manual/shop.ts'],
].map(([module, path]) => [
  module,
  declaredIn(readFileSync(path, 'utf8').replace(/^import .*/gm, '')),
]);

/** A snippet as a module, which asserts each result that it shows and counts them. */
export function programOf({ code }) {
  const isNeeded = (name) =>
    new RegExp(`\\b${name}\\b`).test(code) && !declaredIn(code).includes(name);
  const imports = SUPPLIES.map(
    ([module, names]) => `import { ${[...new Set(names)].filter(isNeeded)} } from '${module}';`,
  );
  const body = code.replace(RESULT, (_, expression, value) => `shows(${expression}, ${value});`);
  return `import { shows } from '../shows.js'; ${imports.join(' ')}\n${body}`;
}
