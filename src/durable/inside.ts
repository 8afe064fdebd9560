import type { PipeUsageError } from '../core/errors/usage-error.js';
import type { Perform, Recorded, Recorder } from '../core/run/recorder.js';
import type { Finish } from '../core/run/reducer.js';
import type { Undoer } from '../core/run/rollback.js';
import type { Run } from '../core/run/run.js';
import { checkInside } from './lists.js';
import { digest, placeOf } from './places.js';

/** Stands for the journal inside one record, where all runs as it would without one. */
export class Inside implements Recorder {
  readonly keepsOrder = false;
  /** Why the run is refused, if something in here could not be restored. */
  refusal: PipeUsageError | undefined;

  constructor(
    private readonly part: Run,
    private readonly name: string,
    private readonly undoers: readonly Undoer[],
    private readonly key: string | undefined,
  ) {}

  step(run: Run, act: (run: Run) => unknown): unknown {
    try {
      if (run !== this.part) checkInside(this.name, [run.link], this.undoers);
    } catch (refusal) {
      // As an abort, which no flow can catch and go on after.
      this.part.cancellation?.abort((this.refusal ??= refusal as PipeUsageError));
      throw refusal;
    }
    return act(run);
  }

  operation(run: Run, perform: Perform, finish: Finish<unknown>): unknown {
    return perform(run, finish);
  }

  call(_run: Run, _what: Recorded, action: () => unknown): unknown {
    return action();
  }

  wait(action: () => unknown): unknown {
    return action();
  }

  starting(): void {
    // A replay starts nothing in here.
  }

  keyOf(run: Run): string | undefined {
    const isOwn = run.whole === this.part.whole;
    return this.key && (isOwn ? this.key : `${this.key}-${digest(placeOf(run, this.part))}`);
  }
}
