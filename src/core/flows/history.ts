import { ByThrown } from '../../common/errors/by-thrown.js';
import { originalError } from '../../common/errors/pipe-error.js';
import type { ChildFailure } from './child.js';

/** A failure that a flow's function has been given, and the time for which its child was running. */
export interface Entry extends ChildFailure {
  readonly startedAt: number;
  readonly endedAt: number;
  /** Whether no other child was running beside it. */
  readonly wasAlone: boolean;
  /** The failures since the flow last had nothing running. Only these can have overlapped it. */
  period?: readonly Entry[];
}

/**
 * The failures that a flow's function has been given. Which of them it has caught shows only when
 * it ends, so each is kept for as long as the function could still throw it, and no longer.
 */
export class History {
  readonly #byOriginal = new ByThrown<Entry>();
  #period: Entry[] = [];
  /**
   * Failures that may still be on their way through the function's promises, while other branches
   * go on. A failure has arrived once a child that started after it has had time to end.
   */
  #inTransit: Entry[] = [];
  /** That is only likely. Where a wrong guess would lose an error, ask this instead. */
  hasHadTransit = false;

  /** The oldest failure in transit. */
  get firstInTransit(): Entry | undefined {
    return this.#inTransit[0];
  }

  /** Notes a failure that a child has thrown, or rejected with. */
  add(entry: Entry, isInTransit: boolean): void {
    this.remember(entry);
    entry.period = this.#period;
    this.#period.push(entry);
    if (isInTransit) this.#inTransit.push(entry);
    this.hasHadTransit ||= isInTransit;
  }

  /** Only remembers a failure, to know it again if the function throws it. */
  remember(entry: Entry): void {
    const original = originalError(entry.failure.thrown);
    const same = this.#byOriginal.get(original);
    // Of two children that throw one error side by side, the first to start may hold the other.
    if (!same || same.endedAt < entry.startedAt || entry.startedAt < same.startedAt)
      this.#byOriginal.set(original, entry);
  }

  /** The failure that was given to the function as `thrown`, with or without its wrapper. */
  find(thrown: unknown): Entry | undefined {
    return this.#byOriginal.get(originalError(thrown));
  }

  /** The failures of the children that were running at some moment while that of `entry` was. */
  overlapping({ period = [], startedAt, endedAt }: Entry): Entry[] {
    return period.filter((other) => other.startedAt < endedAt && other.endedAt > startedAt);
  }

  /** The failures since `order`, except that of a child which ran alone. */
  since(order: number): Entry[] {
    return this.#period.filter(({ endedAt, wasAlone }) => endedAt > order && !wasAlone);
  }

  /** The failures that came before `order` are no longer in transit. */
  arriveUpTo(order: number): void {
    if (this.firstInTransit && this.firstInTransit.endedAt < order)
      this.#inTransit = this.#inTransit.filter(({ endedAt }) => endedAt > order);
  }

  /** Nothing that starts from now on can overlap the failures so far. Gives those. */
  endPeriod(): Entry[] {
    const ended = this.#period;
    if (ended.length > 0) this.#period = [];
    return ended;
  }

  /** The same, but the failures in transit stay in the period, with all that overlapped them. */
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
