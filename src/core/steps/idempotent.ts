import type { Call } from '../run/plan.js';
import type { Rollback, SingleEffect } from '../run/rollback.js';
import type { Run } from '../run/run.js';

/** Makes all that is done inside a call one effect, however often it is tried. */
export function once(call: Call): Call {
  return (subject, run, attempt) => {
    const step = run.fork();
    step.effect ??= new Attempts(step);
    return call(subject, step, attempt);
  };
}

/** Keeps one rollback for each place inside a step, where every attempt would add its own. */
class Attempts implements SingleEffect {
  readonly #rollbacks = new Map<string, Rollback>();

  constructor(private readonly step: Run) {}

  add(rollback: Rollback): void {
    const key = this.#placeOf(rollback);
    const earlier = this.#rollbacks.get(key);
    // The run stands on the attempt that it waits for, so that is the one whose result is undone.
    if (earlier && rollback.run.isAborted) return;
    earlier?.withdraw();
    this.#rollbacks.set(key, rollback);
    rollback.run.remember(rollback);
  }

  #placeOf({ run, method, undoer }: Rollback): string {
    let place = `${run.index}.${undoer.layer}.${method}`;
    for (let at = run; at !== this.step; at = at.parent as Run)
      if (at.turn !== undefined) place = `${at.origin as number}.${at.turn}/${place}`;
    return place;
  }
}
