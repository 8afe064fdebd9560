import type { Outcome } from '../index.js';
import type { Coding } from './postgres.js';
import { failedAt, fromFailedReason, fromReturnValue } from './report.js';

/** A subject whose Outcome is owed. The first word on it counts, and any later one is ignored. */
export class Ticket {
  /** It is `inDoubt` after an add that failed, which may have taken effect all the same. */
  state: 'unsent' | 'queued' | 'inDoubt' | 'settled' = 'unsent';
  /** What the adds of this job alone have failed with, while the queue could be reached. */
  readonly refusals: unknown[] = [];
  /** The subject as it was when it was given. */
  readonly data: unknown;

  constructor(
    readonly id: string,
    readonly subject: unknown,
    private readonly coding: Coding,
    private readonly onOutcome: (outcome: Outcome) => void,
  ) {
    this.data = coding.encode(JSON.parse(JSON.stringify(subject)));
  }

  completed(returnValue: unknown): void {
    this.#settle(() => fromReturnValue(this.coding.decode(returnValue), this.subject));
  }

  failed(reason = ''): void {
    this.#settle(() => fromFailedReason(reason, this.subject));
  }

  /** For a failure that no worker has reported. */
  lost(cause: unknown): void {
    this.#settle(() => failedAt('(queue)', cause, this.subject));
  }

  #settle(read: () => Outcome): void {
    if (this.state === 'settled') return;
    this.state = 'settled';
    try {
      this.onOutcome(read());
    } catch (cause) {
      this.onOutcome(failedAt('(queue)', cause, this.subject));
    }
  }
}
