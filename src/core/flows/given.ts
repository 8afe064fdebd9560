import { ByThrown } from '../errors/by-thrown.js';
import type { Failure } from '../run/failure.js';

/** A step or a call that has failed. `began` and `ended` are places in the run's order. */
export interface Given {
  /** What the flow fails with, should its `thrown` leave the function. */
  failure: Failure;
  /** For a call: the same as its own list had it. */
  readonly ofCall?: Failure;
  readonly began: number;
  readonly ended: number;
  readonly link?: Later;
}

/** Failures in the order in which they came. Each holds the later ones, and nothing the earlier. */
interface Later {
  readonly failure: Failure;
  next?: Later;
}

/** Enough for a rejection to pass through a dozen async functions. */
const HEAD_START_TICKS = 40;

/**
 * The failures that a flow's function has been given. Which of them it has caught shows only when it
 * ends, so each is held for as long as the function could still throw it, and no longer.
 */
export class GivenFailures {
  readonly #byThrown = new ByThrown<Given>();
  #last: Later | undefined;
  #headStart: Promise<void> | undefined;
  #queued = 0;
  #firstQueued: Later | undefined;

  /**
   * Gives what a failure must wait for before it is thrown. Otherwise it could overtake the one
   * before on a shorter way to `Promise.all`, and that one would pass for caught.
   */
  queue(): Promise<void> | undefined {
    const before = this.#headStart;
    this.#headStart = this.#headStartAfter(before);
    return before;
  }

  /** Whether a failure may have yet to reach the function, while other branches go on. */
  get isOnItsWay(): boolean {
    return !!this.#firstQueued;
  }

  /** Notes one that a piece has thrown. If that ran alone, what follows is the function's answer to it. */
  add(given: Given, wasAlone: boolean, isAtOnce: boolean): void {
    const link: Later = { failure: given.failure };
    if (this.#last) this.#last.next = link;
    if (this.#last || !wasAlone) this.#last = link;
    if (!wasAlone) this.#firstQueued ??= link;
    // One that is thrown at once cannot wait its turn, so those that it overtakes count as later.
    this.know(
      wasAlone ? given : { ...given, link: isAtOnce ? (this.#firstQueued as Later) : link },
    );
  }

  /** Notes one that an Outcome holds. */
  know(given: Given): void {
    const { thrown } = given.failure;
    const same = this.#byThrown.get(thrown);
    if (!same || same.ended < given.began) this.#byThrown.set(thrown, given);
    // One step has thrown on what another, inside it, threw.
    else if (given.began < same.began) same.failure = given.failure;
  }

  /** The failure that was thrown as that, and then those beside it, among which it may be again. */
  from(thrown: unknown): Failure[] {
    const first = this.#byThrown.get(thrown);
    return first ? [first.failure, ...listFrom(first.link)] : [];
  }

  /** Those that may have yet to reach the function. */
  onTheirWay(): Failure[] {
    return listFrom(this.#firstQueued);
  }

  /** The failure of a call that was made since `began`, and threw that. */
  ofCall(thrown: unknown, began: number): Failure | undefined {
    const given = this.#byThrown.get(thrown);
    return given && given.began > began ? given.ofCall : undefined;
  }

  async #headStartAfter(before: Promise<void> | undefined): Promise<void> {
    this.#queued++;
    for (let tick = 0; tick < HEAD_START_TICKS; tick++) await before;
    if (--this.#queued === 0) this.#headStart = this.#firstQueued = undefined;
  }
}

function listFrom(first: Later | undefined): Failure[] {
  const failures = [];
  for (let later = first; later; later = later.next) failures.push(later.failure);
  return failures;
}
