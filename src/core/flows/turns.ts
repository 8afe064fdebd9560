import type { NamedTurn } from '../run/types.js';

/** Identifies a flow's children by name, so that a retry or a replay can recognise them. */
export class Turns {
  /**
   * False once a child has ended while another was running, because timing then decides what starts
   * next.
   */
  isInOrder = true;
  readonly #counts = new Map<string, number>();

  countOf(name: string): number {
    return this.#counts.get(name) ?? 0;
  }

  next(name: string): NamedTurn {
    const turn = this.countOf(name);
    this.#counts.set(name, turn + 1);
    return {
      label: JSON.stringify([name, turn]),
      isInOrder: this.isInOrder,
      isRepeated: () => this.countOf(name) > 1,
    };
  }
}
