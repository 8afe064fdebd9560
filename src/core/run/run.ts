import { PipeUsageError } from '../errors/usage-error.js';
import type { Cancellation } from '../timing/cancellation.js';
import { Pacer } from '../timing/pacer.js';
import { detach, isThenable } from '../timing/task.js';
import type { Failure, Ledger } from './failure.js';
import type { Halt } from './halt.js';
import { passOn } from './mark.js';
import type { Link, Plan } from './plan.js';
import type { Recorded, Recorder } from './recorder.js';
import type { SingleEffect } from './rollback.js';
import { Scope } from './scope.js';

/** What the reducer does next with the current step. */
export type Phase = 'stopOn' | 'skipOn' | 'call';

/**
 * What a run is for: a caller who wants its `value` or its `outcome`, a list that holds it as a
 * `step`, or a step that runs `part` of its own list apart, such as an attempt or a pass of `next`.
 * A part that a journal keeps as one `record` leaves its undoing and its errors to that journal.
 */
export type Role = 'value' | 'outcome' | 'step' | 'part' | 'record';

/** A step's name, and what it got. */
export interface Place {
  readonly method: string;
  readonly subject: unknown;
}

/** Follows one subject of a batch, to hear of a failure before the undoing, which may take long. */
export interface Supervisor {
  /** Some work of the subject's has failed. */
  failing(run: Run): void;
  /** The subject goes on after all. */
  goingOn(): void;
}

/** One subject on its way through one list. */
export class Run extends Scope {
  /** The run whose caller gets what is suppressed in all of them. */
  readonly root: Run;
  /** The run over the whole list: this one, unless it is a part. */
  readonly whole: Run;
  /** How many steps hold this list. */
  readonly depth: number;
  /** Where the parent was when this began, and which of that step's lists or passes it is. */
  readonly origin: number | undefined;
  turn: number | string | undefined;

  index = 0;
  phase: Phase;
  readonly hasPredicates: boolean;
  isAsync: boolean;
  exit: Halt | undefined = undefined;
  failure: Failure | undefined = undefined;
  /** Whether its caller has the result, or is about to. */
  isOver = false;

  supervisor: Supervisor | undefined;
  /** Set in a run that has a journal. */
  recorder: Recorder | undefined;
  /** Set inside an idempotent step. */
  effect: SingleEffect | undefined;
  /** Set inside a flow: the cancellation of the nearest. */
  flow: Cancellation | undefined;
  /** For a flow's step: its place in the order of undoing, whichever attempt completes. */
  began: number | undefined = undefined;
  /** The last step that gave no result of its own, as it was skipped or its error tolerated. */
  passedOver: number | undefined = undefined;
  /** What it has to say of errors. Most runs have none. */
  ledger: Ledger | undefined = undefined;

  constructor(
    readonly plan: Plan,
    public subject: unknown,
    readonly role: Role,
    readonly cancellation: Cancellation | undefined,
    readonly parent?: Run,
  ) {
    super();
    this.root = parent?.root ?? this;
    this.held = undefined;
    this.isHeld = this.isClosed = false;
    this.lastOrder = 0;
    const whole = role === 'part' || role === 'record' ? parent?.whole : undefined;
    this.whole = whole ?? this;
    this.depth = whole?.depth ?? (parent ? parent.depth + 1 : 0);
    this.origin = parent?.index;
    this.turn = whole ? undefined : 0;
    this.hasPredicates = plan.settings.stopOn !== false || plan.settings.skipOn !== false;
    this.phase = this.hasPredicates ? 'stopOn' : 'call';
    this.isAsync = plan.isAsync || !!parent?.isAsync;
    this.supervisor = parent?.supervisor;
    this.recorder = parent?.recorder;
    this.effect = parent?.effect;
    this.flow = parent?.flow;
  }

  /** The current step. */
  get link(): Link {
    return this.plan.links[this.index] as Link;
  }

  get isAborted(): boolean {
    return !!this.cancellation?.aborted;
  }

  /** Goes to the next step, with that subject. */
  moveOn(subject: unknown): void {
    this.subject = subject;
    this.index++;
    if (this.hasPredicates) this.phase = 'stopOn';
  }

  /** A child at the same step, whose work can be stopped and undone apart. */
  fork(cancellation = this.cancellation): Run {
    const part = new Run(this.plan, this.subject, 'part', cancellation, this);
    part.index = this.index;
    return part;
  }

  /** The result by which a policy lets the current step's subject go on in place of the step's own. */
  passOver(subject: unknown): unknown {
    this.whole.passedOver = this.index;
    return passOn(subject);
  }

  /** Calls a user's function, unless a journal has its answer. */
  recorded(what: Recorded, action: () => unknown, method?: string): unknown {
    return this.recorder ? this.recorder.call(this, what, action, method) : action();
  }

  /** Does something that may take any time, during which a journal lets nothing else go on. */
  waitFor(action: () => unknown): unknown {
    return this.recorder ? this.recorder.wait(action) : action();
  }

  /** What keeps a loop of this run from holding the event loop. A journal sees to that itself. */
  pacer(): Pacer | undefined {
    return this.recorder?.keepsOrder ? undefined : new Pacer();
  }

  /** This run and those above it, innermost first. */
  *lineage(): Generator<Run> {
    for (let run = this as Run | undefined; run; run = run.parent) yield run;
  }

  /** The names of the steps that hold this list, outermost first, and then `method`. */
  pathTo(method: string): string[] {
    const names = [method];
    for (let run = this.whole; run.parent; run = run.parent.whole)
      names.push((run.parent.plan.links[run.origin as number] as Link).name);
    return names.reverse();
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
