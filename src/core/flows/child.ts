import type { Cancellation } from '../../common/timing/cancellation.js';
import type { Awaitable } from '../../common/timing/watched.js';
import { holdsBackAbortUnder } from '../run/commitment.js';
import { isAborted } from '../run/scope.js';
import type { Failure, Hooks, Scope } from '../run/types.js';

/** What a child needs from the flow that started it. */
export interface Parent {
  /** The scope of the whole flow, which is aborted only from outside. */
  readonly body: Scope;
  /** The scope that contains everything the flow starts. */
  readonly scope: Scope;
  /** When the flow's latest child started. */
  readonly lastStart: number;
  /** Whether the flow's function is still running. */
  readonly isOpen: boolean;
  stopChildren(): void;
  recognize(child: Child, scope: Scope, thrown: unknown): Failure | undefined;
}

/** A step or a call that a flow has started. */
export class Child implements Awaitable, Hooks {
  /** This skips `enclosing`, so that events in a deep recursion do not pass through every level. */
  readonly outer: Hooks | undefined;
  /**
   * The outer flow's child in which this child's flow runs, if there are no other hooks in between.
   */
  private readonly enclosing: Child | undefined;
  isRunning = true;
  /**
   * Whether the flow's function has awaited this child, and so had the chance to catch its error.
   */
  isAwaited = false;
  onAwaited: (() => void) | undefined = undefined;

  constructor(
    private readonly parent: Parent,
    readonly cancellation: Cancellation,
    /** When it started, by the report's clock. */
    readonly startedAt: number,
    private readonly startedAlone: boolean,
    /** Whether it started after a failure that may still be in transit. See `History`. */
    readonly followsFailure: boolean,
  ) {
    const { hooks } = parent.scope;
    this.enclosing = hooks instanceof Child ? hooks : undefined;
    this.outer = this.enclosing ? this.enclosing.outer : hooks;
  }

  /** Whether no other child has run in parallel with this child so far. */
  get isAlone(): boolean {
    return this.startedAlone && this.startedAt === this.parent.lastStart;
  }

  noteAwaited(): void {
    this.isAwaited = true;
    this.onAwaited?.();
  }

  /**
   * A flow that is ending waits for all its children, and then undoes their effects in a single
   * order.
   */
  postponesUndo(scope: Scope): boolean {
    if (this.isStoppedBesideOthers(scope)) return true;
    // An enclosing flow that is ending has aborted this flow too.
    if (!this.enclosing || !isAborted(this.parent.scope)) return false;
    for (let child: Child | undefined = this.enclosing; child; child = child.enclosing)
      if (child.isStoppedBesideOthers(scope)) return true;
    return false;
  }

  recognize(scope: Scope, thrown: unknown): Failure | undefined {
    return this.parent.recognize(this, scope, thrown);
  }

  private isStoppedBesideOthers(scope: Scope): boolean {
    return !this.isAlone && isAborted(this.parent.scope) && !holdsBackAbortUnder(this, scope);
  }
}

/** The failure of a child. */
export interface ChildFailure {
  /** The child's own failure, which names the step that failed. */
  readonly failure: Failure;
  /** Converts it to a failure of `scope`, whose function has rethrown the error as `thrown`. */
  readonly passedOn: (scope: Scope, thrown: unknown) => Failure;
}
