import type { Finish } from './reducer.js';
import type { Run } from './run.js';

/** All that the core knows of a journal. `service-pipe/durable` has the rest. */
export interface Recorder {
  /** Whether it decides the order in which work goes on. Nothing else may then pause by the clock. */
  readonly keepsOrder: boolean;
  /** Stands for `act`, the reducer's next move at the run's current step. */
  step(run: Run, act: (run: Run) => unknown): unknown;
  /** Stands for `perform`, which takes an operation's run to its end. */
  operation(run: Run, perform: Perform, finish: Finish<unknown>): unknown;
  /** Stands for a call of a user's function, whose answer a replay must not ask for again. */
  call(run: Run, what: Recorded, action: () => unknown, method?: string): unknown;
  /** Stands for something that a replay may do again, and that may take any time. */
  wait(action: () => unknown): unknown;
  /** Hears that a flow starts something, which it has started `turn` times before. */
  starting(name: string, turn: number): void;
  /** The idempotency key of the run's current step. */
  keyOf(run: Run): string | undefined;
}

export type Recorded = 'stopOn' | 'skipOn' | 'validate' | 'rollback';

export type Perform = (run: Run, finish: Finish<unknown>) => unknown;
