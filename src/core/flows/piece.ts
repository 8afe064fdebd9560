import { PipeUsageError } from '../errors/usage-error.js';
import type { Failure } from '../run/failure.js';
import type { Run } from '../run/run.js';
import type { Awaitable } from '../timing/watched.js';
import type { Given } from './given.js';
import type { Work } from './work.js';

/** A step or a call of a flow. */
export abstract class Piece implements Awaitable {
  isAwaited = false;

  abstract readonly run: Run;
  /** Whether it gives a promise. That is certain only once it has started. */
  abstract readonly isAsync: boolean;
  /** Whether it is being done without its run, which most steps never need. */
  hasNoRun = false;

  constructor(
    protected readonly work: Work,
    /** Its place in the run's order. */
    readonly began: number,
  ) {}

  /** Takes the run to its end, and gives what the flow's function is to get. */
  abstract start(): unknown;

  /** Makes the run's failure one of the flow's. */
  abstract adopt(failure: Failure): Pick<Given, 'failure' | 'ofCall'>;

  /** For one that has no run: makes one, which goes on from what its work gave or threw. */
  handOver?(answer: unknown, isThrown: boolean): Promise<unknown>;

  end?(): void;

  noteAwaited(): void {
    this.isAwaited = true;
    this.work.trouble?.awaited(this);
  }
}

/** Something was started in a flow whose function had ended. */
export class LateStart extends PipeUsageError {
  constructor(what: string) {
    super(`${what} was started after its flow had ended. Is an await missing?`);
  }
}
