import type { Run } from '../core/run/run.js';

interface Branch<Item> {
  readonly item: Item;
  readonly children: Branch<Item>[];
}

/** Keeps each step under the one that holds it, however those that run side by side interleave. */
export class Tree<Item> {
  readonly #roots: Branch<Item>[] = [];
  /** The steps that are running, by their runs, and the way back. */
  readonly #holders = new Map<Run, Branch<Item>>();
  readonly #runs = new Map<Item, Run>();

  /** Adds an item under the innermost step about `run` that is still running. */
  open(item: Item, run: Run | undefined, mayHold: boolean): void {
    const branch = { item, children: [] };
    let holder;
    for (let at = run; at && !holder; at = at.parent) holder = this.#holders.get(at);
    (holder?.children ?? this.#roots).push(branch);
    if (!run || !mayHold || this.#holders.has(run)) return;
    this.#holders.set(run, branch);
    this.#runs.set(item, run);
  }

  close(item: Item): void {
    this.#holders.delete(this.#runs.get(item) as Run);
    this.#runs.delete(item);
  }

  /** Each item, followed by all that it holds. */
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
