import { ReducerError } from '../errors/kinds.js';
import { kindFor, type PipeError } from '../errors/pipe-error.js';
import { PipeUsageError } from '../errors/usage-error.js';
import type { Link } from './link.js';
import type { Plan } from './plan.js';
import { detach, isThenable } from './timing.js';

/** What the reducer does next with the current step. */
export type Phase = 'stopOn' | 'skipOn' | 'call';

/** How a run failed. */
export interface Failure {
  /** What the caller gets, if it is raised. */
  thrown: unknown;
  /** The same failure with its step and subject, whatever `wrapErrors` says. None for a mistake. */
  error: PipeError | undefined;
  isRaised: boolean;
}

/** One subject on its way through one list. */
export class Run {
  index = 0;
  phase: Phase = 'stopOn';
  isAsync: boolean;
  isStopped = false;
  failure: Failure | undefined;
  /** An error on its way out that already names its step in this list. */
  ownError: PipeError | undefined;

  constructor(
    readonly plan: Plan,
    public subject: unknown,
  ) {
    this.isAsync = plan.isAsync;
  }

  /** The current step. */
  get link(): Link {
    return this.plan.links[this.index] as Link;
  }

  /** Says that `cause` was thrown at the current step. */
  wrap(cause: unknown): PipeError {
    if (this.ownError && cause === this.ownError) return this.ownError;
    const details = { cause, method: this.link.name, subject: this.subject };
    return new (kindFor(ReducerError, cause))(details, this.plan.settings);
  }

  /** Lets a predicate's answer through, unless it is a promise that the run cannot wait for. */
  answerOf(predicate: string, answer: unknown): unknown {
    if (this.isAsync || !isThenable(answer)) return answer;
    detach(answer);
    throw new PipeUsageError(
      `${predicate} returned a promise at the step ${JSON.stringify(this.link.name)}, but the ` +
        'run is synchronous. Return a boolean, or make a step an async function.',
    );
  }
}
