// Lays out the page of each entry point, and the index.
import { format, resolveConfig } from 'prettier';
import ts from 'typescript';
import { ABOUT, ABRIDGED, GENERATED, INTRODUCTION, SUPPORTING } from './about.js';
import { commentOf, firstSentence } from './comments.js';
import { describe, mainDeclarationOf } from './describe.js';
import { Page } from './page.js';

export const FOLDER = 'docs/reference';
const INDEX = 'docs/api.md';
const GROUPS = ['Classes', 'Functions', 'Errors', 'Types'];

/** Returns the text of each page by its path, and what is missing from the comments. */
export async function makePages(api) {
  const faults = new Set();
  const written = [];
  for (const entry of api.entries) {
    if (!ABOUT[entry.name]) throw new Error(`Add "${entry.name}" to .ci/reference/about.js.`);
    written.push(await writePage(new Page(api, entry, faults)));
  }

  const pages = new Map();
  const put = async (path, text) =>
    pages.set(path, await format(text, { ...(await resolveConfig(path)), filepath: path }));
  for (const page of written)
    await put(`${FOLDER}/${page.entry.name}.md`, page.toMarkdown(written));
  await put(INDEX, indexOf(written));
  return { pages, faults };
}

async function writePage(page) {
  const [purpose, guide] = ABOUT[page.entry.name];
  const groups = groupsOf(page);
  page.add(GENERATED);
  page.heading(1, page.entry.specifier);
  page.add(
    `${purpose}. Start with [the guide](../${guide}), or go to [the other entry points](../api.md).`,
  );
  page.add(contentsOf(page, groups), ABRIDGED);

  for (const [title, exports] of groups) {
    page.heading(2, title);
    for (const { symbol, name } of exports) await describe(page, symbol, name);
  }
  if (page.supporting.size > 0) {
    page.heading(2, 'Supporting types');
    page.add(SUPPORTING);
  }
  // Describing one type may add others to the set, and the loop reaches those too.
  for (const symbol of page.supporting) await describe(page, symbol);
  return page;
}

function groupsOf({ api: { checker }, entry }) {
  const groupOf = ({ symbol, isTypeOnly }) => {
    if (isTypeOnly || !(symbol.flags & ts.SymbolFlags.Value)) return 'Types';
    if (!(symbol.flags & ts.SymbolFlags.Type)) return 'Functions';
    return checker.getDeclaredTypeOfSymbol(symbol).getProperty('stack') ? 'Errors' : 'Classes';
  };
  const sorted = entry.exports.toSorted((a, b) => a.name.localeCompare(b.name, 'en'));
  return GROUPS.map((title) => [title, sorted.filter((one) => groupOf(one) === title)]).filter(
    ([, exports]) => exports.length > 0,
  );
}

function contentsOf(page, groups) {
  const itemOf = ({ symbol, name }) => {
    const node = mainDeclarationOf(symbol);
    const summary = page.prose(firstSentence(commentOf(node)?.text ?? ''), node);
    return `  - ${page.link(`\`${name}\``, symbol)}: ${summary.replaceAll('\n', ' ')}`;
  };
  return groups.flatMap(([title, exports]) => [`- ${title}`, ...exports.map(itemOf)]).join('\n');
}

function indexOf(pages) {
  const sections = pages.flatMap((page) => {
    const { name, specifier } = page.entry;
    const [purpose, guide] = ABOUT[name];
    const link = ({ name: label, symbol }) =>
      `[\`${label}\`](reference/${name}.md#${page.anchorOf(symbol)})`;
    return [
      `## ${specifier}`,
      `${purpose}: [reference](reference/${name}.md), [guide](${guide}).`,
      groupsOf(page)
        .map(([title, exports]) => `- ${title}: ${exports.map(link).join(', ')}`)
        .join('\n'),
    ];
  });
  return [GENERATED, '# API', INTRODUCTION, ...sections].join('\n\n');
}
