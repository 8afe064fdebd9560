import { type Flow, flow, Pipe, refuse } from 'service-pipe';
import { type Journal, waitFor } from 'service-pipe/durable';

export interface LargeOrder {
  readonly id: string;
  readonly cents: number;
  /** How many milliseconds a manager has to approve it. */
  readonly patience: number;
}

/** A second call with the same `key` does nothing, and gives what the first call gave. */
export interface Budget {
  hold(order: LargeOrder, key?: string): Promise<string>;
  release(holdId: string): Promise<void>;
  pay(order: LargeOrder, key?: string): Promise<string>;
}

/** Orders that are paid only if a manager approves them in time. */
export class Approvals extends Pipe {
  constructor(private readonly budget: Budget) {
    super();
  }

  submit(order: LargeOrder, journal: Journal) {
    return this.tryPipe(order, { through: [flow('approve')], journal });
  }

  async approve(order: LargeOrder, run: Flow) {
    await run.step('hold', ({ key }) => this.budget.hold(order, key), {
      rollback: (holdId) => this.budget.release(holdId),
    });
    const decision = await waitFor(run, 'decision', { timeout: order.patience });
    if (decision !== 'approved') return refuse(decision === undefined ? 'timed out' : 'declined');
    return run.step('pay', ({ key }) => this.budget.pay(order, key), { irreversible: true });
  }
}
