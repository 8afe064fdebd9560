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
  next?: Given;
}

/**
 * The failures that a flow's function has been given. Which of them it has caught shows only when it
 * ends, so each is held for as long as the function could still throw it, and no longer.
 */
export class GivenFailures {
  readonly #byThrown = new ByThrown<Given>();
  #last: Given | undefined;

  add(given: Given): void {
    if (this.#last) this.#last.next = given;
    this.#last = given;
    const { thrown } = given.failure;
    const same = this.#byThrown.get(thrown);
    if (!same || same.ended < given.began) this.#byThrown.set(thrown, given);
    // One step has thrown on what another, inside it, threw.
    else if (given.began < same.began) same.failure = given.failure;
  }

  /** Notes that nothing is running, so that no later failure can be beside an earlier one. */
  rest(): void {
    this.#last = undefined;
  }

  /** The failure that was thrown as that, and then those of the work that was running beside it. */
  from(thrown: unknown): Failure[] {
    const failures = [];
    const first = this.#byThrown.get(thrown);
    for (let given = first; first && given; given = given.next)
      if (given.began < first.ended) failures.push(given.failure);
    return failures;
  }

  /** The failure of a call that was made since `began`, and threw that. */
  ofCall(thrown: unknown, began: number): Failure | undefined {
    const given = this.#byThrown.get(thrown);
    return given && given.began > began ? given.ofCall : undefined;
  }
}
