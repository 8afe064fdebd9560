import type { Hooks } from '../run/types.js';

/**
 * The clock of one attempt with a `timeout`. It measures only the work, so it pauses while the
 * attempt waits for rollbacks. Work that fails before the deadline keeps its own error.
 */
export class Deadline implements Hooks {
  #timer: ReturnType<typeof setTimeout> | undefined;
  readonly #timeout: number;
  #startedAt = 0;
  /** How many rollbacks the attempt is waiting for. The clock is paused while this is above 0. */
  #pauses = 0;
  /** Functions that end the remaining waits of work that has failed for good. */
  #windingDown: Set<() => void> | undefined;
  #isOver = false;

  constructor(
    readonly outer: Hooks | undefined,
    private millisecondsLeft: number,
    private readonly onTimeout: () => void,
    /**
     * Whether the attempt is currently shielded. If it times out while shielded, its clock
     * restarts.
     */
    private readonly isShielded: () => boolean,
  ) {
    this.#timeout = millisecondsLeft;
    this.#startTimer();
  }

  /** Call this when the attempt has ended. */
  clear(): void {
    this.#isOver = true;
    clearTimeout(this.#timer);
  }

  onUndo(undoing: Promise<unknown>): void {
    if (this.#pauses++ === 0) {
      clearTimeout(this.#timer);
      this.millisecondsLeft -= Math.max(Date.now() - this.#startedAt, 0);
    }
    const resume = (): void => {
      if (--this.#pauses === 0) this.#startTimer();
    };
    undoing.then(resume, resume);
  }

  onWindDown(waiting: Promise<unknown>, stop: () => void): void {
    const windingDown = (this.#windingDown ??= new Set()).add(stop);
    const forget = (): boolean => windingDown.delete(stop);
    waiting.then(forget, forget);
  }

  /**
   * After the deadline, a failure gets a moment to end the attempt. If the failure is caught
   * instead, the attempt times out.
   */
  onRecovery(): boolean {
    if (this.millisecondsLeft < 0) this.#timeOut();
    return false;
  }

  #startTimer(): void {
    if (this.#isOver) return;
    this.#startedAt = Date.now();
    this.#timer = setTimeout(() => this.#expire(), Math.max(this.millisecondsLeft, 0));
  }

  #expire(): void {
    if (!this.#windingDown?.size || this.isShielded()) {
      this.#timeOut();
      return;
    }
    // The work failed before the deadline and is only winding down. End those waits, and give the
    // failure a moment to propagate.
    for (const stop of this.#windingDown) stop();
    this.#windingDown.clear();
    this.millisecondsLeft = -1;
    this.#startTimer();
  }

  #timeOut(): void {
    if (this.#isOver) return;
    clearTimeout(this.#timer);
    this.#isOver = !this.isShielded();
    this.onTimeout();
    this.millisecondsLeft = Math.max(this.#timeout, 1);
    this.#startTimer();
  }
}
