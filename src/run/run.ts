import { ReducerError } from '../errors/kinds.js';
import { kindFor, type PipeError } from '../errors/pipe-error.js';
import { PipeUsageError } from '../errors/usage-error.js';
import { detach, isThenable } from '../timing/task.js';
import type { Halt } from './halt.js';
import type { Link, Plan } from './plan.js';

/** What the reducer does next with the current step. */
export type Phase = 'stopOn' | 'skipOn' | 'call';

/**
 * What a run is for: a caller who wants its `value` or its `outcome`, a list that holds it as a
 * `step`, or a step that runs `part` of its own list apart.
 */
export type Role = 'value' | 'outcome' | 'step' | 'part';

/** How a run failed. */
export interface Failure {
  /** What the caller gets, if it is raised. */
  thrown: unknown;
  /** The same with its step and subject, whatever `wrapErrors` says. None for an abort or a mistake. */
  readonly error?: PipeError;
  isSwallowed?: boolean;
}

/** A step's name, and what it got. */
export interface Place {
  readonly method: string;
  readonly subject: unknown;
}

/** A completed step that can be undone. */
export interface Undo extends Place {
  readonly run: Run;
  readonly action: () => unknown;
}

/** An error that cannot be the run's own, such as a rollback's, and the run where it arose. */
type Aside = readonly [error: PipeError, run: Run];

/** One subject on its way through one list. */
export class Run {
  index = 0;
  phase: Phase = 'stopOn';
  isAsync: boolean;
  /** The pool whose stopping is all that aborts `signal`. It is quicker to ask than a signal is. */
  pool: { readonly isStopped: boolean } | undefined;
  exit: Halt | undefined;
  failure: Failure | undefined;
  /** An error on its way out that already names its step in this list. */
  ownError: PipeError | undefined;
  // Most runs need none of these lists, so each is made on first use.
  undos: Undo[] | undefined;
  /** On the root: the errors that the run went on after. */
  errors: PipeError[] | undefined;
  /** On the root: those that wait to be reported. */
  asides: Aside[] | undefined;

  constructor(
    readonly plan: Plan,
    public subject: unknown,
    readonly role: Role,
    readonly signal: AbortSignal | undefined,
    readonly parent?: Run,
  ) {
    this.isAsync = plan.isAsync || !!parent?.isAsync;
  }

  /** The current step. */
  get link(): Link {
    return this.plan.links[this.index] as Link;
  }

  get root(): Run {
    return this.parent?.root ?? this;
  }

  /** The names of the steps that hold this list, outermost first. */
  get holders(): readonly string[] {
    const { parent } = this;
    if (!parent) return [];
    return this.role === 'part' ? parent.holders : [...parent.holders, parent.link.name];
  }

  /** A run over the same list from `index`, whose completed steps can be undone apart. */
  part(index: number, subject: unknown, signal = this.signal): Run {
    const part = new Run(this.plan, subject, 'part', signal, this);
    part.index = index;
    return part;
  }

  /** Takes over the duty to undo what an inner run has completed. */
  adopt(inner: Run): void {
    for (const undo of inner.undos ?? []) (this.undos ??= []).push(undo);
  }

  /** Says that `cause` was thrown at a step: by default, the current one. */
  wrap(
    cause: unknown,
    { method, subject }: Place = { method: this.link.name, subject: this.subject },
    caughtAt?: object,
  ): PipeError {
    if (this.ownError && cause === this.ownError) return this.ownError;
    const details = { cause, method, subject, caughtAt };
    return new (kindFor(ReducerError, cause))(details, this.plan.settings);
  }

  /** Lets a predicate's answer through, unless it is a promise that the run cannot wait for. */
  answerOf(predicate: string, answer: unknown): unknown {
    if (this.isAsync || !isThenable(answer)) return answer;
    detach(answer);
    throw new PipeUsageError(
      `${predicate} returned a promise in a synchronous run. Make a step an async function.`,
    );
  }
}
