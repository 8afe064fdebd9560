import type { Outcome } from '../run/finish.js';
import { failedAt, fromFailedReason, fromReturnValue } from './report.js';

/** A subject whose Outcome is owed. The first word on it counts, and any later one is ignored. */
export class Ticket {
  /** Whether the queue has taken its job. */
  isQueued = false;

  constructor(
    readonly id: string,
    readonly subject: unknown,
    private readonly resolve: (outcome: Outcome) => void,
  ) {}

  completed(returnValue: unknown): void {
    this.#settle(() => fromReturnValue(returnValue, this.subject));
  }

  failed(reason = ''): void {
    this.#settle(() => fromFailedReason(reason, this.subject));
  }

  /** For a failure that no worker has reported. */
  lost(cause: unknown): void {
    this.resolve(failedAt('(queue)', cause, this.subject));
  }

  #settle(read: () => Outcome): void {
    try {
      this.resolve(read());
    } catch (cause) {
      this.lost(cause);
    }
  }
}
