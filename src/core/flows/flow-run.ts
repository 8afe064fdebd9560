import { Cancellation } from '../../common/timing/cancellation.js';
import { yieldToEventLoop, type Pacer } from '../../common/timing/pacer.js';
import { detach, drive, type MaybeAsync, type Task } from '../../common/timing/task.js';
import { WeakCancellation, WeakChildren } from '../../common/timing/weak-cancellation.js';
import { holdsBackAbort } from '../run/commitment.js';
import { abortFailure, mistakeFailure } from '../run/failure.js';
import { finalize } from '../run/finalize.js';
import { signalRecovery, windDown } from '../run/hooks.js';
import { failureOf, resultOf } from '../run/invoke.js';
import { suppress } from '../run/report.js';
import { nextOrder, pacerFor } from '../run/run.js';
import { childScope, isAborted } from '../run/scope.js';
import type { Failure, NamedTurn, Result, Run, Scope } from '../run/types.js';
import { rollBackAttempt } from '../run/undo.js';
import { contextFor } from '../steps/context.js';
import { singleEffectOf } from '../steps/idempotent.js';
import type { StepContext } from '../types/step-options.js';
import { Child, type ChildFailure, type Parent } from './child.js';
import { FlowFailures } from './failures.js';
import { LateStart } from './late-start.js';
import { Turns } from './turns.js';

/**
 * One call of a flow's function. It owns everything that the function starts, until all of that has
 * ended.
 */
export class FlowRun implements Parent {
  isOpen = true;
  lastStart = 0;
  /** The run that all the flow's steps share. */
  runOfSteps: Run | undefined = undefined;
  /** Holds the rollbacks of the steps that have completed, once the flow is long. */
  scopeOfCompleted: Scope | undefined = undefined;
  /** The failure of a nested list whose refusal was passed to the function, which may return it. */
  refused: Failure | undefined = undefined;
  private ownBody: Scope | undefined = undefined;
  private ownWeakChildren: WeakChildren | undefined = undefined;
  private ownScope: Scope | undefined = undefined;
  private context: StepContext | undefined = undefined;
  /** Whether an abort has stopped a child, or kept it from starting. */
  private wasStopped = false;
  private running = 0;
  /** How many handler calls the flow is waiting for. */
  private tellings = 0;
  private wake: (() => void) | undefined = undefined;
  private pacer: Pacer | undefined = undefined;
  private turns: Turns | undefined = undefined;
  /** Created on demand, because most flows have no failures. */
  private failures: FlowFailures | undefined = undefined;

  constructor(
    /** The scope of the flow itself, as a step of its list. */
    readonly holder: Scope,
    readonly subject: unknown,
    /** The name that starts the error paths of the flow's steps. */
    readonly name: string | undefined,
  ) {}

  /**
   * The scope of the flow's children. It is created on demand, because most operations start
   * nothing.
   */
  get scope(): Scope {
    const { body } = this;
    return (this.ownScope ??= childScope(body, new Cancellation(body.cancellation)));
  }

  /**
   * The parent of `scope`. It is aborted only from outside, which an irreversible step can prevent.
   */
  get body(): Scope {
    const { holder } = this;
    return (this.ownBody ??= childScope(
      holder,
      holder.cancellation && new Cancellation(holder.cancellation),
    ));
  }

  get cancellation(): Cancellation | undefined {
    return this.scope.cancellation;
  }

  /**
   * A context is slow to create, so all first attempts that use the flow's own signal share this.
   */
  get usualContext(): StepContext {
    return (this.context ??= contextFor(this.scope, 1));
  }

  /** Creates a child, counts it as running, and returns the result of `start`. */
  startChild(start: (child: Child) => unknown): unknown {
    const { failures } = this;
    const isAlone = this.running === 0;
    if (isAlone) failures?.letGoOfArrived();
    if (failures && !failures.final) signalRecovery(this.scope);
    this.tellOfCaught(false);
    this.lastStart = nextOrder(this.holder.run);
    const followsFailure = !!failures?.history.hasHadTransit;
    const cancellation = this.cancellationOfChild(isAlone);
    const child = new Child(this, cancellation, this.lastStart, isAlone, followsFailure);
    this.running++;
    try {
      return start(child);
    } catch (thrown) {
      // The stack may have overflowed before the child could start, so the child would never end.
      if (child.isRunning) this.running--;
      throw thrown;
    }
  }

  /** Whether a retry or a replay may need to recognise the flow's children. */
  get countsTurns(): boolean {
    return !!(this.holder.run.engine?.keyOf ?? singleEffectOf(this.holder));
  }

  nextTurn(name: string): NamedTurn {
    const turns = (this.turns ??= new Turns());
    if (turns.countOf(name) > 0) this.holder.run.engine?.onRepeat?.(name);
    return turns.next(name);
  }

  /** The error for a child that is started after the function has ended. */
  refuseStart(what: string): LateStart {
    const { scope } = this;
    const isDuringRollback = scope.run.report.rollbacksRunning > 0;
    const error = new LateStart(what, isDuringRollback);
    // In a failed flow, this is just a branch that has not noticed the failure yet. In any other
    // flow it is a mistake, and is reported here because a `Promise.race` may hide it.
    if (!this.failures?.final && !isAborted(scope)) suppress(mistakeFailure(scope, error));
    return error;
  }

  /** Ends a child that has returned a value. `inOutcomes` are the failures inside that value. */
  childGave(child: Child, isAtOnce: boolean, inOutcomes?: readonly ChildFailure[]): void {
    if (inOutcomes?.length) {
      const time = {
        startedAt: child.startedAt,
        endedAt: nextOrder(this.holder.run),
        wasAlone: true,
      };
      this.trackFailures().childGaveOutcomes(
        child,
        inOutcomes.map((failed) => ({ ...failed, ...time })),
      );
    }
    if (!isAtOnce) this.failures?.history.arriveUpTo(child.startedAt);
    this.endChild(child);
  }

  /**
   * Ends a child that has failed and been undone. Wait for this before throwing the error to the
   * function.
   */
  childFailed(child: Child, failed: ChildFailure): MaybeAsync<void> {
    const entry = { ...failed, ...this.timeOf(child) };
    this.wasStopped ||= failed.failure.kind === 'abort';
    const give = (): void => {
      if (failed.failure.kind !== 'abort') {
        this.failures?.history.arriveUpTo(child.startedAt);
        this.trackFailures().childFailed(child, entry, !entry.wasAlone);
      }
      this.endChild(child);
    };
    // The function may be about to throw a failure that is in transit. The new failure must not
    // overtake that failure, or be mistaken for caught. So it waits for the next turn of the event
    // loop, when all pending promise callbacks have run.
    const mustWait = child.followsFailure && this.isOpen && !this.holder.run.engine?.keepsOrder;
    if (mustWait && !isAborted(this.scope)) return yieldToEventLoop().then(give);
    give();
  }

  /**
   * Like `childFailed`, for a synchronous call. Its error cannot be delayed, and may overtake the
   * failures in transit. So the call counts as having overlapped them.
   */
  childThrew(child: Child, failed: ChildFailure): void {
    const time = this.timeOf(child);
    this.wasStopped ||= failed.failure.kind === 'abort';
    const startedAt = this.failures?.history.firstInTransit?.startedAt ?? time.startedAt;
    if (failed.failure.kind !== 'abort')
      this.trackFailures().childFailed(child, { ...failed, ...time, startedAt }, true);
    this.endChild(child);
  }

  /** Returns a promise to wait for if the function has kept the event loop busy for too long. */
  pause(): Promise<void> | undefined {
    return (this.pacer ??= pacerFor(this.holder.run))?.turn();
  }

  /** Ends the flow after its function has returned. */
  returned(answer: unknown): MaybeAsync<Result> {
    const { holder, refused } = this;
    this.isOpen = false;
    const result = refused && refused.refusal === answer ? refused : resultOf(holder, answer);
    const isIdle = !this.failures && this.running === 0 && !this.wasStopped;
    const isDone = isIdle && (result.status !== 'failed' || !this.ownScope?.held);
    if (isDone && !this.runOfSteps?.finalizers) {
      if (this.runOfSteps) this.runOfSteps.finalizers = 'ended';
      return result;
    }
    if (result.status === 'failed') this.trackFailures().functionFailed(result);
    return drive(holder.run, this.end(result.status === 'failed' ? undefined : result));
  }

  /** Ends the flow after its function has thrown. */
  threw(thrown: unknown): MaybeAsync<Result> {
    this.isOpen = false;
    if (!this.ownScope) return failureOf(this.holder, thrown);
    this.trackFailures().functionThrew(thrown);
    return drive(this.holder.run, this.end(undefined));
  }

  stopChildren(): void {
    if (this.running > 0 || this.isOpen) this.scope.cancellation?.abort();
  }

  /**
   * Recognises the error of another child, which a step's work has started and whose error it
   * rethrew.
   */
  recognize(child: Child, scope: Scope, thrown: unknown): Failure | undefined {
    const entry = scope.run === this.runOfSteps ? this.failures?.history.find(thrown) : undefined;
    return entry && entry.startedAt > child.startedAt ? entry.passedOn(scope, thrown) : undefined;
  }

  private *end(own: Result | undefined): Task<Result> {
    const result = yield* this.conclude(own);
    if (this.runOfSteps) yield finalize(this.runOfSteps, result.status === 'failed');
    return result;
  }

  /** Waits for the children that are still running, and undoes the flow if it has failed. */
  private *conclude(own: Result | undefined): Task<Result> {
    const { holder, scope } = this;
    this.failures?.failUnawaited();
    this.tellOfCaught(true);
    yield* this.awaitChildren(() => !this.failures?.final);
    yield windDown(
      holder,
      drive(
        holder.run,
        this.awaitChildren(() => true),
      ),
    );

    const { failures } = this;
    failures?.stopListening?.();
    failures?.endPeriod();
    if (!failures?.final) {
      signalRecovery(scope);
      // The function may have caught an abort, but its work is still incomplete.
      return own && !(this.wasStopped && isAborted(this.body)) ? own : abortFailure(holder);
    }
    scope.cancellation?.follow(undefined);
    yield rollBackAttempt(scope, failures.final);
    return failures.final;
  }

  private *awaitChildren(isStillWanted: () => boolean): Task {
    while (this.running + this.tellings > 0 && isStillWanted())
      yield new Promise<void>((resolve) => (this.wake = resolve));
  }

  /** Each parallel child gets its own signal, because a signal with many listeners is slow. */
  private cancellationOfChild(isAlone: boolean): Cancellation {
    const shared = this.scope.cancellation as Cancellation;
    if (WeakChildren.areNeededUnder(shared)) return this.weakChildren().add();
    return isAlone ? shared : new Cancellation(shared);
  }

  private weakChildren(): WeakChildren {
    const { scope } = this;
    const isShielded = (): boolean => holdsBackAbort(scope);
    return (this.ownWeakChildren ??= new WeakChildren(
      scope.cancellation as Cancellation,
      isShielded,
    ));
  }

  private timeOf(child: Child): { startedAt: number; endedAt: number; wasAlone: boolean } {
    return {
      startedAt: child.startedAt,
      endedAt: nextOrder(this.holder.run),
      wasAlone: child.isAlone,
    };
  }

  private endChild(child: Child): void {
    child.isRunning = false;
    if (child.cancellation instanceof WeakCancellation) child.cancellation.weaken();
    if (--this.running > 0 && this.turns) this.turns.isInOrder = false;
    this.wake?.();
  }

  /**
   * Calls the postponed handlers of caught failures. The flow does not end until they have
   * finished.
   */
  private tellOfCaught(hasEnded: boolean): void {
    const telling = this.failures && drive(this.scope.run, this.failures.tellOfCaught(hasEnded));
    if (!telling) return;
    this.tellings++;
    detach(telling.then(() => (this.tellings--, this.wake?.())));
  }

  private trackFailures(): FlowFailures {
    return (this.failures ??= new FlowFailures(this));
  }
}
