// One page while it is being written. Links are resolved last, when every page has its headings.
import { anchorsOf } from './anchors.js';

export class Page {
  #blocks = [];
  #headings = [];
  #links = [];
  /** The unexported types that the page links to. It must describe each of them. */
  supporting = new Set();

  constructor(api, entry, faults) {
    this.api = api;
    this.entry = entry;
    this.faults = faults;
  }

  add(...blocks) {
    this.#blocks.push(...blocks.filter(Boolean));
  }

  /** With a symbol, the heading is where the links to that symbol, or to that member of it, lead. */
  heading(level, text, symbol, member) {
    this.#headings.push({ text, symbol, member });
    this.add(`${'#'.repeat(level)} ${text}`);
  }

  link(label, symbol, member) {
    if (!this.api.entryOf(symbol)) this.supporting.add(symbol);
    return `[${label}](link:${this.#links.push({ symbol, member }) - 1})`;
  }

  /** A comment's text as Markdown. `node` is the declaration that has the comment. */
  prose(text, node) {
    return text.replace(/{@link\s+([\w.#]+)[\s|]*([^}]*)}/g, (_, target, words) => {
      const [name, member] = target.split(/[.#]/);
      const label = words.replace(/\s+/g, ' ') || `\`${target}\``;
      const symbol = this.api.lookUp(name, node);
      const isFound = symbol && (!member || this.#hasMember(symbol, member));
      if (!isFound) this.fault(node, `{@link ${target}} leads nowhere`);
      const isOwn = isFound && symbol.declarations.every(this.api.isOwn);
      return isOwn ? this.link(label, symbol, member) : label;
    });
  }

  #hasMember(symbol, member) {
    const { checker } = this.api;
    const types = [checker.getDeclaredTypeOfSymbol(symbol), checker.getTypeOfSymbol(symbol)];
    return types.some((type) => type.getProperty(member));
  }

  fault(node, message) {
    const source = node.getSourceFile().fileName.replace(/.*\/dist\/esm\/(.*)\.d\./, 'src/$1.');
    this.faults.add(`${source}: ${message}`);
  }

  /** A member without a heading of its own is found under its owner's. */
  anchorOf(symbol, member) {
    const find = (name) =>
      this.#headings.findIndex((heading) => heading.symbol === symbol && heading.member === name);
    const at = find(member) < 0 ? find(undefined) : find(member);
    return anchorsOf(this.#headings.map(({ text }) => text))[at];
  }

  toMarkdown(pages) {
    return this.#blocks.join('\n\n').replace(/\]\(link:(\d+)\)/g, (_, index) => {
      const { symbol, member } = this.#links[index];
      const page = pages.find(({ entry }) => entry === this.api.entryOf(symbol)) ?? this;
      return `](${page === this ? '' : `${page.entry.name}.md`}#${page.anchorOf(symbol, member)})`;
    });
  }
}
