import { raise } from '../run/failure.js';
import { isRefusal } from '../run/halt.js';
import { markOf } from '../run/mark.js';
import type { Plan } from '../run/plan.js';
import { giveUp } from '../run/rollback.js';
import type { Run } from '../run/run.js';
import { Cancellation } from '../timing/cancellation.js';
import { Pacer } from '../timing/pacer.js';
import { drive, driveAsync, type Task } from '../timing/task.js';
import { hush, watch } from '../timing/watched.js';
import type { StepContext } from '../types/step-options.js';
import type { Piece } from './piece.js';
import { Trouble } from './trouble.js';

/** What the plans of all the steps of a flow have in common. */
export type StepPlan = Pick<Plan, 'host' | 'through' | 'settings' | 'flow'>;

/** Owns all that one call of a flow's function starts, until the last of it has ended. */
export class Work {
  /** Whether the function is still running. */
  isOpen = true;
  #scope: Run | undefined;
  #running = 0;
  /** The piece that is running, if no other has been beside it. */
  #alone: Piece | undefined;
  /** Whether the latest piece began beside another, whose branch may be about to go on. */
  #wasCrowded = false;
  #onIdle: (() => void) | undefined;
  #pacer: Pacer | undefined;
  #turns: Map<string, number> | undefined;
  stepPlan: StepPlan | undefined = undefined;
  /** The context of all first attempts that have the flow's own signal. */
  stepContext: StepContext | undefined = undefined;
  /** Most flows have none. */
  trouble: Trouble | undefined = undefined;

  constructor(
    readonly holder: Run,
    readonly subject: unknown,
  ) {}

  /** Made on demand, as most operations start nothing. */
  get scope(): Run {
    if (this.#scope) return this.#scope;
    const scope = this.holder.fork(new Cancellation(this.holder.cancellation, undefined, true));
    scope.flow = scope.cancellation;
    return (this.#scope = scope);
  }

  /** Whether anything needs to know its pieces again, in another attempt or after a restart. */
  get countsTurns(): boolean {
    return !!(this.holder.effect ?? this.holder.recorder);
  }

  /** Tells a piece from the others, also from those of the same name. */
  nextTurn(name: string): string {
    const turn = (this.#turns ??= new Map<string, number>()).get(name) ?? 0;
    this.#turns.set(name, turn + 1);
    this.holder.recorder?.starting(name, turn);
    return JSON.stringify([name, turn]);
  }

  /** Starts a piece, and gives its result. */
  own(piece: Piece): unknown {
    this.#alone = this.#running === 0 && !this.#wasCrowded ? piece : undefined;
    this.#wasCrowded = this.#running++ > 0;
    this.#goOn();
    let result;
    try {
      result = piece.start();
    } catch (thrown) {
      piece.isAwaited = true;
      // Other branches may be about to start, before this has reached the function.
      this.#alone = undefined;
      void this.#failed(piece, thrown);
      throw thrown;
    }
    if (piece.isAsync) return this.#watch(piece, result as Promise<unknown>);
    piece.isAwaited = true;
    this.#gave(piece);
    return result;
  }

  /** Ends the flow, whose function has returned. */
  returned(result: unknown): unknown {
    this.isOpen = false;
    if (!this.#scope) return result;
    const isQuiet = !this.trouble && this.#running === 0;
    if (isQuiet && !(this.#scope.holdsAnything && isRefusal(result))) return result;
    if (isRefusal(result)) this.#trouble().fail(result.failureIn(this.#scope));
    return driveAsync(
      this.holder,
      this.#end(() => result),
    );
  }

  /** Ends the flow, whose function has thrown. */
  threw(thrown: unknown): unknown {
    this.isOpen = false;
    if (!this.#scope) throw thrown;
    this.#trouble().leftFunction(thrown);
    // Without a failure it was aborted. There may be more to wait for further out, so the undoing is done there.
    return driveAsync(
      this.holder,
      this.#end(() => this.scope.cancellation?.throwIfAborted()),
    );
  }

  *#end(otherwise: () => unknown): Task<unknown> {
    const { holder, scope } = this;
    this.trouble?.failUnawaited();
    this.#tellOfCaught();
    if (this.#running > 0) yield new Promise<void>((resolve) => (this.#onIdle = resolve));

    this.trouble?.stopListening?.();
    const failure = this.trouble?.failure;
    if (!failure) {
      scope.supervisor?.goingOn();
      return otherwise();
    }
    scope.cancellation?.follow(undefined);
    yield* giveUp(scope, failure);
    if (failure.refusal) return failure.refusal.carrying(failure);
    throw raise(holder, failure);
  }

  #watch(piece: Piece, result: Promise<unknown>): Promise<unknown> {
    const onValue = (value: unknown): unknown => {
      if (piece.hasNoRun && (markOf(value) || this.scope.isAborted))
        return piece.handOver?.(value, false).then(onValue, onError);
      this.#gave(piece);
      return this.#pause()?.then(() => value) ?? value;
    };
    const onError = async (thrown: unknown): Promise<unknown> => {
      hush(ended);
      if (piece.hasNoRun) return piece.handOver?.(thrown, true).then(onValue, onError);
      await this.#failed(piece, thrown);
      await this.#pause();
      throw thrown;
    };
    const ended = result.then(onValue, onError);
    return watch(ended, piece);
  }

  #pause(): Promise<void> | undefined {
    return (this.#pacer ??= this.holder.pacer())?.turn();
  }

  #gave(piece: Piece): void {
    const run = piece.hasNoRun ? undefined : piece.run;
    if (run?.failure || run?.ledger?.inOutcome.length)
      this.#trouble().pieceGave(piece, this.isOpen);
    this.#leave(piece);
  }

  /** Gives what to wait for before the function is told. */
  #failed(piece: Piece, thrown: unknown): Promise<void> | undefined {
    const wasAlone = piece === this.#alone;
    const trouble = this.#trouble();
    trouble.pieceFailed(piece, thrown, this.isOpen, wasAlone);
    this.#leave(piece);
    return trouble.given.queue();
  }

  #leave(piece?: Piece): void {
    piece?.end?.();
    if (this.#alone === piece) this.#alone = undefined;
    if (--this.#running === 0) this.#onIdle?.();
  }

  /** The function goes on after any failure that it has been given. */
  #goOn(): void {
    if (!this.trouble || this.trouble.failure) return;
    this.scope.supervisor?.goingOn();
    if (!this.trouble.given.isOnItsWay) this.#tellOfCaught();
  }

  #tellOfCaught(): void {
    const telling = this.trouble && drive(this.scope, this.trouble.tellOfCaught());
    if (!telling) return;
    this.#running++;
    void telling.then(() => this.#leave());
  }

  #trouble(): Trouble {
    return (this.trouble ??= new Trouble(this.holder, this.scope, () => {
      if (this.#running > 0 || this.isOpen) this.scope.cancellation?.abort();
    }));
  }
}
