import type { Outcome } from '../index.js';
import type { Coding } from './postgres.js';
import { failedAt, fromFailedReason, fromReturnValue } from './report.js';

/**
 * A subject that is waiting for its Outcome. The first result counts, and later results are
 * ignored.
 */
export class Ticket {
  /** It is `inDoubt` after a failed add, which may still have taken effect. */
  state: 'unsent' | 'queued' | 'inDoubt' | 'settled' = 'unsent';
  /** The errors from adding this job on its own, while the queue was reachable. */
  readonly refusals: unknown[] = [];
  /** A copy of the subject, taken when it was submitted. */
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

  /** Fails the subject for a reason that did not come from a worker. */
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
