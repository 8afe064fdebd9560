import { isA, isError } from '../errors/thrown.js';
import { discardOutcome, drop, failureOf, suppress, suppressLate } from '../run/delivery.js';
import { type Failure, isAbort, isOfHandler } from '../run/failure.js';
import type { Run } from '../run/run.js';
import { detach, drive, type Task } from '../timing/task.js';
import { GivenFailures } from './given.js';
import { LateStart, type Piece } from './piece.js';

/** What has gone wrong in a flow: which failure ends it, and where the others go. */
export class Trouble {
  /** The one that ends it. */
  failure: Failure | undefined;
  readonly given = new GivenFailures();
  /** What was thrown by those that end it or are reported beside that. */
  readonly #reported = new Set<unknown>();
  /** The pieces that nobody has awaited yet, with their failures. One without has an Outcome. */
  readonly #unawaited = new Map<Piece, Failure | undefined>();
  /** The failures of calls, with a handler that waits to see whether the flow fails too. */
  readonly #untold = new Map<Piece, Failure>();

  readonly stopListening: (() => void) | undefined;

  constructor(
    private readonly holder: Run,
    private readonly scope: Run,
    private readonly stopTheRest: () => void,
  ) {
    this.stopListening = holder.cancellation?.onAbort(() => this.#abandon());
  }

  /** Ends the flow with a failure, or reports it beside the failure or the abort that does. */
  fail(failure: Failure): void {
    const { scope } = this;
    // A refusal's reason is what it throws, or else it throws something new.
    const { refusal } = failure;
    const thrown = refusal && !isError(refusal.given) ? refusal : failure.thrown;
    // A late start is how a branch hears that its flow has failed.
    if (this.#reported.has(thrown) || (scope.isAborted && isA(thrown, LateStart))) return;
    this.#reported.add(thrown);
    if (this.failure || this.holder.isAborted) {
      suppress(scope, failure);
    } else {
      this.failure = failure;
      scope.supervisor?.failing(scope);
      this.stopTheRest();
    }
  }

  pieceFailed(piece: Piece, thrown: unknown, isOpen: boolean, wasAlone: boolean): void {
    const { scope } = this;
    const own = piece.run.failure;
    if (own && isAbort(own)) return;
    if (own?.error && isOfHandler(scope, own)) {
      this.fail(own);
      return;
    }
    const adopted =
      own?.error && own.thrown === thrown
        ? piece.adopt(own)
        : { failure: failureOf(scope, thrown) };
    const { failure } = adopted;
    if (!isOpen || scope.isAborted) {
      this.fail(failure);
      return;
    }
    this.given.add(
      { ...adopted, began: piece.began, ended: scope.nextOrder() },
      wasAlone,
      !piece.run.isAsync,
    );
    if (!piece.isAwaited) this.#unawaited.set(piece, failure);
    if (failure.putOff.length > 0 && !own?.refusal) this.#untold.set(piece, failure);
  }

  /** Notes the errors in a piece's Outcomes, which the function may throw on, or never read. */
  pieceGave(piece: Piece, isOpen: boolean): void {
    const { run, began } = piece;
    for (const failure of outcomesOf(run))
      if (failure.error)
        this.given.know({ ...piece.adopt(failure), began, ended: this.scope.nextOrder() });
    if (!isOpen || (this.scope.isAborted && !piece.isAwaited)) this.#discard(piece);
    else if (!piece.isAwaited) this.#unawaited.set(piece, undefined);
  }

  awaited(piece: Piece): void {
    this.#unawaited.delete(piece);
  }

  leftFunction(thrown: unknown): void {
    const { scope } = this;
    const given = this.given.from(thrown);
    if (given.length > 0) given.forEach((failure) => this.fail(failure));
    else if (this.#reported.has(thrown)) return;
    else if (scope.isAborted) suppressLate(scope, thrown);
    else this.fail(failureOf(scope, thrown));
  }

  /** What the function has not awaited by its end, it cannot have caught. */
  failUnawaited(): void {
    for (const [piece, failure] of this.#unawaited) {
      if (failure) this.fail(failure);
      else this.#discard(piece);
    }
    this.#unawaited.clear();
  }

  /** Has the waiting handlers hear of the calls whose failures the function has caught. */
  *tellOfCaught(): Task {
    for (const [piece, failure] of this.#untold) {
      if (!piece.isAwaited) continue;
      this.#untold.delete(piece);
      try {
        if (!this.#reported.has(failure.thrown)) yield* drop(failure);
      } catch (thrown) {
        this.fail(failureOf(this.scope, thrown));
      }
    }
  }

  /** After a timeout nobody waits for the flow, which may never end. So it must hold no error back. */
  #abandon(): void {
    if (this.failure) suppress(this.scope, this.failure);
    this.failure = undefined;
    for (const failure of this.given.onTheirWay()) this.fail(failure);
    this.failUnawaited();
    detach(drive(this.scope, this.tellOfCaught()));
  }

  #discard({ run }: Piece): void {
    discardOutcome(this.scope, outcomesOf(run));
  }
}

/** The failures in the Outcome of a call, or in those of its subjects. */
function outcomesOf({ failure, ledger }: Run): readonly Failure[] {
  return failure ? [failure] : (ledger?.inOutcome ?? []);
}
