// An item's scopes are cut off from the stage's, so that nothing of a finished item is kept. But the
// lists around the stream must still learn of an irreversible step, or a retry would repeat that step.
import { commitmentOf, scopesFrom } from '../run/commitment.js';
import type { Commitment, Scope } from '../run/types.js';

const readers = new WeakMap<Scope, Scope>();

/** Records who reads a stage. A retry around the reader runs the stage's items again too. */
export function noteReader(stage: Scope, reader: Scope): void {
  readers.set(stage, reader);
}

/** The commitment that all items of a stage share. It passes each change on to the enclosing scopes. */
export class StageCommitment implements Commitment {
  /** Not passed on: an abort fails the stream even if an item has outlasted the abort. */
  hasOutlastedAbort = false;
  #shields = 0;
  #step: string | undefined;

  constructor(private readonly stage: Scope) {}

  get shields(): number {
    return this.#shields;
  }

  set shields(count: number) {
    for (const outer of this.#enclosing()) outer.shields += count - this.#shields;
    this.#shields = count;
  }

  get step(): string | undefined {
    return this.#step;
  }

  set step(name: string | undefined) {
    for (const outer of this.#enclosing()) outer.step = name;
    this.#step = name;
  }

  #enclosing(): Commitment[] {
    const scopes = new Set(scopesFrom(this.stage));
    // The loop also visits the scopes that it adds, and so follows the stream to its terminal.
    for (const scope of scopes) {
      const reader = readers.get(scope);
      for (const outer of reader ? scopesFrom(reader) : []) scopes.add(outer);
    }
    return Array.from(scopes, commitmentOf);
  }
}
