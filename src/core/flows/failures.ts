import { originalError } from '../../common/errors/pipe-error.js';
import { isA } from '../../common/errors/thrown.js';
import { detach, drive, type Task } from '../../common/timing/task.js';
import { isFatalToEngine, isOfHandler } from '../run/failure.js';
import { tellPostponed } from '../run/handlers.js';
import { signalFailure, signalHandOver } from '../run/hooks.js';
import { failureOf } from '../run/invoke.js';
import {
  discardOutcome,
  noteEarlier,
  pickFailure,
  suppress,
  takeOverRollbackErrors,
} from '../run/report.js';
import { isAborted } from '../run/scope.js';
import type { Failure } from '../run/types.js';
import type { Child, Parent } from './child.js';
import { type Entry, History } from './history.js';
import { LateStart } from './late-start.js';

/** Tracks a flow's failures: which failure ends the flow, and which are reported in addition. */
export class FlowFailures {
  /** The failure that the flow ends with. */
  final: Failure | undefined;
  readonly history = new History();
  stopListening: (() => void) | undefined;
  /**
   * The original errors of `final` and of the other reported failures, so that none is reported
   * twice.
   */
  readonly #reported = new Set<unknown>();
  /** For each child that the function has not awaited yet, a function that reports its failures. */
  readonly #unawaited = new Set<() => void>();
  /** Failed calls whose handlers are postponed until it is known whether the flow fails too. */
  readonly #postponed = new Map<Child, Entry>();

  constructor(private readonly flow: Parent) {
    const aborted = new Promise<void>((resolve) => {
      this.stopListening = flow.body.cancellation?.onAbort(() => {
        this.#abort();
        resolve();
      });
    });
    // Through a promise, so that handlers run in the async context of their own run, and not in
    // that of the code that aborts it.
    detach(aborted.then(() => drive(flow.scope.run, this.tellOfCaught(true))));
  }

  /**
   * Records a child's failure. The function may catch it, unless the function has ended or the flow
   * is aborted.
   */
  childFailed(child: Child, entry: Entry, isInTransit: boolean): void {
    const { scope, isOpen } = this.flow;
    if (isOfHandler(scope.run, entry.failure)) {
      this.#fail(entry.failure);
      return;
    }
    this.history.add(entry, isInTransit);
    if (!isOpen || isAborted(scope) || isFatalToEngine(scope.run, entry.failure)) {
      this.#failWith(entry);
      return;
    }
    this.#unlessAwaited(child, () => this.#failWith(entry));
    if (entry.failure.audience.postponed.length > 0) this.#postponed.set(child, entry);
    signalHandOver(scope);
  }

  /**
   * Records the failures in a child's Outcomes. The function may throw them, or never read them.
   */
  childGaveOutcomes(child: Child, entries: readonly Entry[]): void {
    const { scope, isOpen } = this.flow;
    const failures = entries.map(({ failure }) => failure);
    for (const entry of entries) this.history.remember(entry);
    for (const entry of entries)
      if (isFatalToEngine(scope.run, entry.failure)) this.#failWith(entry);
    for (const failure of failures) noteEarlier(failure);
    if (!isOpen || (isAborted(scope) && !child.isAwaited)) discardOutcome(scope, failures);
    else this.#unlessAwaited(child, () => discardOutcome(scope, failures));
    if (!this.final) signalHandOver(scope);
  }

  /** Handles what the function has thrown: a child's failure, or an error of its own. */
  functionThrew(thrown: unknown): void {
    const { scope } = this.flow;
    const entry = this.history.find(thrown);
    if (entry && thrown !== entry.failure.thrown) takeOverRollbackErrors(scope, thrown);
    if (entry) this.#failWith(entry, thrown);
    else if (!this.#isReported(thrown)) this.functionFailed(failureOf(scope, thrown));
  }

  /**
   * Handles the function's own failure, which may be a reaction to its children's latest failures.
   */
  functionFailed(failure: Failure): void {
    const picked = pickFailure(this.flow.scope, failure);
    if (picked.kind !== 'abort') this.#fail(picked);
    this.#reportLatest();
  }

  /** Reports the failures that the function never awaited, since it cannot have caught them. */
  failUnawaited(): void {
    for (const report of this.#unawaited) report();
    this.#unawaited.clear();
  }

  /** Records the failures so far as earlier errors, unless a handler is about to receive them. */
  endPeriod(): void {
    this.#noteAsEarlier(this.history.endPeriod());
  }

  /**
   * Like `endPeriod`, while the function is still running. It keeps the failures that are in
   * transit, and those that overlapped them.
   */
  letGoOfArrived(): void {
    this.#noteAsEarlier(this.history.endPeriodBeforeTransit());
  }

  /** Calls the postponed handlers of the calls whose failures the function has caught. */
  *tellOfCaught(hasEnded: boolean): Task {
    for (const [child, { failure, endedAt }] of this.#postponed) {
      const hasArrived = hasEnded || endedAt < (this.history.firstInTransit?.endedAt ?? Infinity);
      if (!child.isAwaited || !hasArrived) continue;
      this.#postponed.delete(child);
      const ofHandler = !this.#isReported(failure.thrown) && (yield* tellPostponed(failure));
      if (ofHandler) this.#fail(ofHandler);
    }
  }

  /**
   * Reports all pending failures now. After a timeout nothing waits for the flow, which may never
   * end.
   */
  #abort(): void {
    if (this.final) suppress(this.final);
    this.final = undefined;
    this.#reportLatest();
    this.failUnawaited();
    this.endPeriod();
  }

  /**
   * Fails the flow. `Promise.all` rejects with one failure and hides the concurrent failures, so
   * those are reported too.
   */
  #failWith(entry: Entry, thrown = entry.failure.thrown): void {
    const isFirst = this.#reported.size === 0 && !this.final;
    const beside = isFirst ? this.history.overlapping(entry) : [];
    for (const { failure } of [entry, ...beside]) failure.audience.onUncaught?.();
    this.#report(entry, thrown);
    for (const other of beside) this.#report(other);
  }

  #noteAsEarlier(entries: readonly Entry[]): void {
    for (const { failure, endedAt } of entries)
      if (!this.#isReported(failure.thrown) || !failure.scope.run.hasHandlers)
        noteEarlier(failure, endedAt);
  }

  #reportLatest(): void {
    for (const entry of this.history.since(this.flow.lastStart)) this.#report(entry);
  }

  #report({ failure, passedOn }: Entry, thrown = failure.thrown): void {
    if (!this.#isReported(thrown)) this.#fail(passedOn(this.flow.scope, thrown));
  }

  /**
   * Ends the flow with a failure. If another failure or an abort already ends it, reports this
   * failure in addition.
   */
  #fail(failure: Failure): void {
    const { body, scope } = this.flow;
    if (failure.kind !== 'refusal') {
      // A LateStart only tells a branch that its flow has already failed, so it is not reported.
      const isEcho = isAborted(scope) && isA(failure.thrown, LateStart);
      if (isEcho || this.#isReported(failure.thrown)) return;
      this.#reported.add(originalError(failure.thrown));
    }
    if (isAborted(body)) {
      suppress(failure);
    } else if (this.final) {
      this.final = pickFailure(body, this.final, failure);
    } else {
      this.final = failure;
      signalFailure(scope, failure);
      this.flow.stopChildren();
    }
  }

  #isReported(thrown: unknown): boolean {
    return this.#reported.has(originalError(thrown));
  }

  #unlessAwaited(child: Child, report: () => void): void {
    if (child.isAwaited) return;
    this.#unawaited.add(report);
    child.onAwaited = () => this.#unawaited.delete(report);
  }
}
