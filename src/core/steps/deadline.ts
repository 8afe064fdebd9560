import type { Hooks } from '../run/types.js';

/**
 * The clock of one attempt with a `timeout`. It times the work: it stands still while the attempt
 * waits for rollbacks, and it lets work that has failed in time keep its own failure.
 */
export class Deadline implements Hooks {
  #timer: ReturnType<typeof setTimeout> | undefined;
  readonly #timeout: number;
  #startedAt = 0;
  /** How many undoings the attempt is waiting for. */
  #pauses = 0;
  /** How to end each wait of work that has failed for good. */
  #windingDown: Set<() => void> | undefined;
  #isOver = false;

  constructor(
    readonly outer: Hooks | undefined,
    private millisecondsLeft: number,
    private readonly onTimeout: () => void,
    /** Whether the attempt must not be stopped at present. If it times out then, its clock starts anew. */
    private readonly isShielded: () => boolean,
  ) {
    this.#timeout = millisecondsLeft;
    this.#startTimer();
  }

  /** The attempt has ended. */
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

  /** Past the deadline, a failure gets a moment to end the attempt. If it is caught instead, time is up. */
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
    // The work has failed in time, and is only waiting. Its failure gets a moment to come through.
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
