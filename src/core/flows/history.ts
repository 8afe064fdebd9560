import { ByThrown } from '../../common/errors/by-thrown.js';
import { originalError } from '../../common/errors/pipe-error.js';
import type { ChildFailure } from './child.js';

/**
 * A failure that was passed to a flow's function, and the interval in which its child was running.
 */
export interface Entry extends ChildFailure {
  readonly startedAt: number;
  readonly endedAt: number;
  /** Whether no other child ran in parallel with this child. */
  readonly wasAlone: boolean;
  /** The failures since the flow was last idle. Only these can have overlapped this failure. */
  period?: readonly Entry[];
}

/**
 * The failures that were passed to a flow's function. Which of them it has caught is known only
 * when it ends, so each failure is kept for exactly as long as the function could still throw it.
 */
export class History {
  readonly #byOriginal = new ByThrown<Entry>();
  #period: Entry[] = [];
  /**
   * Failures that are "in transit": they may still be propagating through the function's promises
   * while other branches continue. A failure counts as arrived once a child that started after it
   * has had time to end.
   */
  #inTransit: Entry[] = [];
  /**
   * Whether any failure has ever been in transit. Arrival is only a guess, so use this flag
   * wherever a wrong guess would lose an error.
   */
  hasHadTransit = false;

  /** The oldest failure in transit. */
  get firstInTransit(): Entry | undefined {
    return this.#inTransit[0];
  }

  /** Records a failure that a child has thrown or rejected with. */
  add(entry: Entry, isInTransit: boolean): void {
    this.remember(entry);
    entry.period = this.#period;
    this.#period.push(entry);
    if (isInTransit) this.#inTransit.push(entry);
    this.hasHadTransit ||= isInTransit;
  }

  /** Remembers a failure only so that it is recognised if the function throws it. */
  remember(entry: Entry): void {
    const original = originalError(entry.failure.thrown);
    const same = this.#byOriginal.get(original);
    // If two concurrent children throw the same error, keep the first to start: it may contain the
    // other.
    if (!same || same.endedAt < entry.startedAt || entry.startedAt < same.startedAt)
      this.#byOriginal.set(original, entry);
  }

  /** The failure that was passed to the function as `thrown`, with or without its wrapper. */
  find(thrown: unknown): Entry | undefined {
    return this.#byOriginal.get(originalError(thrown));
  }

  /** The failures of the children that ran at the same time as the given entry's child. */
  overlapping({ period = [], startedAt, endedAt }: Entry): Entry[] {
    return period.filter((other) => other.startedAt < endedAt && other.endedAt > startedAt);
  }

  /** The failures since `order`, except those of children that ran alone. */
  since(order: number): Entry[] {
    return this.#period.filter(({ endedAt, wasAlone }) => endedAt > order && !wasAlone);
  }

  /** Marks the failures that ended before `order` as no longer in transit. */
  arriveUpTo(order: number): void {
    if (this.firstInTransit && this.firstInTransit.endedAt < order)
      this.#inTransit = this.#inTransit.filter(({ endedAt }) => endedAt > order);
  }

  /**
   * Starts a new period, since nothing that starts now can overlap the failures so far. Returns
   * those failures.
   */
  endPeriod(): Entry[] {
    const ended = this.#period;
    if (ended.length > 0) this.#period = [];
    return ended;
  }

  /**
   * Like `endPeriod`, but the failures in transit, and all that overlapped them, stay in the
   * period.
   */
  endPeriodBeforeTransit(): Entry[] {
    const period = this.#period;
    let from = this.firstInTransit?.startedAt ?? Infinity;
    if ((period[0]?.endedAt ?? Infinity) >= from) return [];
    let at = period.length;
    for (let last; (last = period[at - 1]) && last.endedAt > from; at--)
      from = Math.min(from, last.startedAt);
    this.#period = period.splice(at);
    for (const entry of this.#period) entry.period = this.#period;
    return period;
  }
}
