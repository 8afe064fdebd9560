import type { Scope } from '../core/extension.js';

interface Branch<Item> {
  readonly item: Item;
  readonly children: Branch<Item>[];
}

/** Keeps each step under the step that contains it, even if parallel steps interleave. */
export class Tree<Item> {
  readonly #roots: Branch<Item>[] = [];
  /** The running steps by scope. `#scopes` is the reverse lookup. */
  readonly #holders = new Map<Scope, Branch<Item>>();
  readonly #scopes = new Map<Item, Scope>();

  /** Adds an item under the innermost step around `scope` that is still running. */
  open(item: Item, scope: Scope | undefined, mayHold: boolean): void {
    const branch = { item, children: [] };
    let holder;
    for (let at = scope; at && !holder; at = at.parent) holder = this.#holders.get(at);
    (holder?.children ?? this.#roots).push(branch);
    if (!scope || !mayHold || this.#holders.has(scope)) return;
    this.#holders.set(scope, branch);
    this.#scopes.set(item, scope);
  }

  close(item: Item): void {
    this.#holders.delete(this.#scopes.get(item) as Scope);
    this.#scopes.delete(item);
  }

  /** Lists the items depth first, each followed by the items that it contains. */
  flatten(): Item[] {
    const items = [];
    const stack = this.#roots.toReversed();
    for (let branch; (branch = stack.pop());) {
      items.push(branch.item);
      for (const child of branch.children.toReversed()) stack.push(child);
    }
    return items;
  }
}
