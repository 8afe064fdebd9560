import { OperationError } from '../../common/errors/operation-error.js';
import { originalError } from '../../common/errors/pipe-error.js';
import { TimeoutError } from '../../common/errors/policy-errors.js';
import { isA } from '../../common/errors/thrown.js';
import { PipeUsageError } from '../../common/errors/usage-error.js';
import { Cancellation } from '../../common/timing/cancellation.js';
import { Pacer } from '../../common/timing/pacer.js';
import { drive, driveAsync, isThenable, type Task } from '../../common/timing/task.js';
import { decideWrapping } from '../run/conclude.js';
import { abortFailure } from '../run/failure.js';
import { signalFailure, signalRecovery, whileUndoing } from '../run/hooks.js';
import { runList } from '../run/reducer.js';
import { pickFailure, suppress } from '../run/report.js';
import { box } from '../run/result.js';
import { childScope } from '../run/scope.js';
import { Started } from '../run/started.js';
import type { Result, Scope } from '../run/types.js';
import { close, defer, forget, undosIn } from '../run/undo.js';

/** One call of `next`: a pass through the rest of the list. */
export class Pass extends Started {
  /** In a transaction: fails the pass now, without waiting for its running step. */
  stopWaiting: (() => void) | undefined;

  constructor(readonly scope: Scope) {
    super();
  }
}

/** The steps after an `around`, which its function runs by calling `next`. */
export class Remainder {
  readonly passes: Pass[] = [];
  /** The error that `next` threw to keep an irreversible step from running again. */
  refusedRepeat: Error | undefined;
  #isClosed = false;
  #pacer: Pacer | undefined;
  /** Signals that the database has rolled back a failed pass. */
  #endUndoing: (() => void) | undefined;

  constructor(
    private readonly scope: Scope,
    private readonly subject: unknown,
    private readonly isPromised: boolean,
    private readonly isTransaction: boolean,
  ) {}

  readonly next = (...other: unknown[]): unknown => {
    const { scope, passes, isTransaction } = this;
    const before = passes.at(-1);
    if (this.#isClosed) throw new PipeUsageError('next() was called after its around() had ended.');
    if (before && !before.result)
      throw new PipeUsageError('next() was called again before it had settled.');

    const irreversibleStep = before?.scope.commitment?.step;
    if (irreversibleStep !== undefined) {
      const text = `next() cannot be called again, because ${JSON.stringify(irreversibleStep)} is irreversible`;
      throw (this.refusedRepeat = new OperationError(text));
    }

    // A transaction undoes each pass before the next, so its passes count as attempts at one turn.
    const turn = isTransaction ? 0 : passes.length;
    const pass = new Pass(
      childScope(scope, new Cancellation(scope.cancellation), scope.hooks, turn),
    );
    passes.push(pass);
    const task = this.#run(pass, other.length > 0 ? other[0] : this.subject, before);
    const work = (this.isPromised ? driveAsync : drive)(scope.run, task);
    const isPromise = isThenable(work);
    return pass.give(work, (result) => {
      if (result.status !== 'failed') return isPromise ? box(result.value) : result.value;
      throw isTransaction ? originalError(result.thrown) : result.thrown;
    });
  };

  /** Call this when the `around` function has ended. It cannot start more passes after that. */
  close(): void {
    this.#isClosed = true;
    this.#endUndoing?.();
  }

  /**
   * Makes a rollback from outside the transaction wait until the transaction's function has
   * `ended`. Otherwise, the rollback could wait for a lock that the transaction holds.
   */
  holdBackUndoingUntil(ended: Promise<unknown>): void {
    const lift = (): void => {
      barrier.isOver = true;
      forget(this.scope, barrier);
    };
    const lifted = ended.then(lift);
    const perform = (): unknown => {
      const last = this.passes.at(-1);
      last?.stopWaiting?.();
      if (last && (!last.result || undosIn(last.scope).length > 0)) return lifted;
      lift();
      return undefined;
    };
    const barrier = { order: Infinity, isOver: false, perform };
    defer(this.scope, barrier);
  }

  /**
   * Runs a pass. A failed pass is undone here, inside the `around` function's lock or transaction.
   */
  *#run(current: Pass, subject: unknown, before: Pass | undefined): Task<Result> {
    const pass = current.scope;
    if (before) {
      this.#endUndoing?.();
      if (this.isTransaction) yield close(before.scope, undefined);
      signalRecovery(this.scope);
      if (this.isPromised) yield (this.#pacer ??= new Pacer()).turn();
    }
    const rest = runList(pass, subject, (_pass, result) => result, this.scope.place.index + 1);
    const result = (yield this.isTransaction && isThenable(rest)
      ? untilTimeout(current, rest)
      : rest) as Result;
    if (result.status !== 'failed') return result;
    signalFailure(pass, result);
    yield close(pass, result);
    // The transaction helper's ROLLBACK also counts as undoing, so a timeout does not measure it.
    if (this.isTransaction && !this.#isClosed)
      void whileUndoing(pass, new Promise<void>((resolve) => (this.#endUndoing = resolve)));
    return yield* decideWrapping(pass, result);
  }
}

/**
 * A transaction does not wait for a step that has timed out, because it would hold its locks
 * meanwhile.
 */
function untilTimeout(pass: Pass, rest: Promise<Result>): Promise<Result> {
  const { scope } = pass;
  return new Promise((resolve, reject) => {
    let isLate = false;
    const stopWaiting = (pass.stopWaiting = () => {
      if (isLate) return;
      isLate = true;
      scope.cancellation?.abort();
      resolve(abortFailure(scope));
    });
    const stopListening = scope.cancellation?.onAbort(() => {
      if (isA(scope.cancellation?.reason, TimeoutError) && !scope.commitment?.shields)
        stopWaiting();
    });
    rest.then((result) => {
      stopListening?.();
      pass.stopWaiting = undefined;
      if (!isLate) resolve(result);
      else if (result.status === 'failed') suppress(pickFailure(scope, result));
    }, reject);
  });
}
