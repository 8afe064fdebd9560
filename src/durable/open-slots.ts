import type { Body } from './format.js';
import { Heap } from './heap.js';

/** One call of the engine's `record`. */
export interface Slot<Request> {
  /** The request that will receive the slot's record. */
  request: Request;
  /** Whether the slot was empty, so the engine has called the work. */
  readonly isLive?: boolean;
  /** Lets the work start. It is set from when the engine calls the work until the work starts. */
  readonly release?: (() => void) | undefined;
  readonly rank?: number;
  readonly body?: Body;
}

interface Ranked<Request> {
  readonly slot: Slot<Request>;
  readonly rank: number;
  readonly position: number;
}

/**
 * The slots that a request is waiting for, in the order in which they were opened. The sequencer looks
 * at them at every turn, so they are indexed by state: thousands of steps may be running side by side.
 */
export class OpenSlots<Request> {
  readonly #positions = new Map<Slot<Request>, number>();
  readonly #unanswered = new Set<Slot<Request>>();
  readonly #held = new Set<Slot<Request>>();
  readonly #recorded = new Set<Slot<Request>>();
  readonly #byRank = new Heap<Ranked<Request>>(
    (a, b) => a.rank - b.rank || a.position - b.position,
  );
  readonly #newlyRecorded: Slot<Request>[] = [];
  #opened = 0;

  get size(): number {
    return this.#positions.size;
  }

  get all(): Slot<Request>[] {
    return [...this.#positions.keys()];
  }

  /** Whether the engine has yet to give some slot's record, or to ask for its work. */
  get hasUnanswered(): boolean {
    return this.#unanswered.size > 0;
  }

  get hasRecord(): boolean {
    return this.#recorded.size > 0;
  }

  /** The slots whose work is waiting to begin. */
  get held(): Slot<Request>[] {
    const positionOf = (slot: Slot<Request>): number => this.#positions.get(slot) as number;
    return [...this.#held].sort((a, b) => positionOf(a) - positionOf(b));
  }

  /** The slot with the lowest rank. */
  get first(): Slot<Request> | undefined {
    for (let first; (first = this.#byRank.first);) {
      const { slot, rank, position } = first;
      if (slot.rank === rank && this.#positions.get(slot) === position) return slot;
      // The slot has been closed since, or has been given another rank.
      this.#byRank.removeFirst();
    }
    return undefined;
  }

  /** The slots that have got their record since this method was last called. */
  takeNewlyRecorded(): Slot<Request>[] {
    return this.#newlyRecorded.splice(0);
  }

  add(slot: Slot<Request>): void {
    this.#positions.set(slot, this.#opened++);
    this.update(slot, slot);
  }

  /** Changes a slot, and its place in the indexes if the slot is still open. */
  update(slot: Slot<Request>, changes: Omit<Slot<Request>, 'request'>): void {
    const { isLive, release, body } = Object.assign(slot, changes);
    const position = this.#positions.get(slot);
    if (position === undefined) return;
    include(this.#unanswered, slot, !isLive && !body);
    include(this.#held, slot, !!release);
    include(this.#recorded, slot, !!body);
    if (changes.body) this.#newlyRecorded.push(slot);
    if (changes.rank !== undefined) this.#byRank.add({ slot, rank: changes.rank, position });
  }

  delete(slot: Slot<Request>): void {
    for (const index of [this.#positions, this.#unanswered, this.#held, this.#recorded])
      index.delete(slot);
  }
}

function include<Item>(set: Set<Item>, item: Item, isIncluded: boolean): void {
  if (isIncluded) set.add(item);
  else set.delete(item);
}
