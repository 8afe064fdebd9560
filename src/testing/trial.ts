// A run of a scenario in which one step goes wrong.
import timers from 'node:timers';
import { after, isThenable } from '../common/timing/task.js';
import { findAncestor, failureOf, isAborted, type Link, type Scope } from '../core/extension.js';
import type { Interceptor } from '../index.js';
import { observe } from '../trace/observe.js';
import { countTurns, type Visit, withScopes } from './visits.js';

// Saved now, before a test can replace them with fake timers.
const { setTimeout, clearTimeout } = timers;

export class Trial {
  readonly #controller = new AbortController();
  readonly signal: AbortSignal = this.#controller.signal;
  isReached = false;
  /** Whether the run has noticed an abort, which proves that it was given the signal. */
  isAbortFelt = false;

  readonly #turnOf = countTurns();
  /** The steps that run in parallel with the failing step and have not ended yet. */
  readonly #pending: Set<string>;
  #stopWaiting: (() => void) | undefined;

  constructor(
    private readonly visit: Visit,
    private readonly how: 'instead' | 'afterEffect' | 'abort',
    /**
     * The longest wait for the parallel steps, in milliseconds. They may be waiting for this step.
     */
    private readonly patience: number,
  ) {
    const beside = [...visit.beside].filter(({ holdsSteps }) => !holdsSteps);
    this.#pending = new Set(beside.map(({ id }) => id));
  }

  readonly interceptor: Interceptor = withScopes(({ path }, proceed, scope) => {
    const { id } = this.#turnOf(path);
    if (id !== this.visit.id) {
      return this.#pending.has(id) ? observe(proceed, () => this.#noteEnd(id)) : proceed();
    }
    this.isReached = true;
    if (this.how === 'instead') return this.#failInstead();
    if (this.how === 'abort') return this.#abortAfter(proceed, scope);
    return this.#failAfter(proceed, scope as Scope);
  });

  #failInstead(): unknown {
    // Fail asynchronously if the step was asynchronous in the first run. For a plain function, only
    // its result showed that.
    return this.visit.isAsync ? Promise.resolve(this.#othersEnded()).then(fail) : fail();
  }

  /**
   * Lets the step do its work and then fails it, so that its policies and its run never see the
   * result.
   */
  #failAfter(proceed: () => unknown, { place }: Scope): unknown {
    let hasPolicies = false;
    place.replaceWork = (work): Link => ({
      name: work.name,
      isAsync: work.isAsync,
      call: (subject, scope, attempt) => {
        hasPolicies = true;
        return after(scope.run, work.call(subject, scope, attempt), (result) =>
          result.status === 'failed' || (result.status === 'succeeded' && result.isSkipped)
            ? result
            : after(scope.run, this.#othersEnded(), () => failureOf(scope, failure())),
        );
      },
    });
    return after(NOBODY, proceed(), (answer) =>
      hasPolicies ? answer : after(NOBODY, this.#othersEnded(), fail),
    );
  }

  /**
   * Aborts just before the step ends, so that even a step that obeys its signal has had its effect.
   */
  #abortAfter(proceed: () => unknown, scope: Scope | undefined): unknown {
    const abort = (): void => {
      this.#controller.abort();
      // A wrapped interceptor receives no scope and cannot check, so assume that the run noticed.
      this.isAbortFelt = !scope || !!findAncestor(scope, isAborted);
    };
    const finish = (): unknown => after(NOBODY, this.#othersEnded(), abort);
    let answer: unknown;
    try {
      answer = proceed();
    } catch (thrown) {
      abort();
      throw thrown;
    }
    return isThenable(answer)
      ? Promise.resolve(answer).finally(finish)
      : after(NOBODY, finish(), () => answer);
  }

  /**
   * Waits for the parallel steps. Failing earlier would cancel them, and hide a missing rollback.
   */
  #othersEnded(): Promise<void> | undefined {
    if (!this.visit.isAsync || this.#pending.size === 0) return undefined;
    return new Promise((resolve) => {
      const stop = (): void => {
        clearTimeout(timer);
        this.#pending.clear();
        resolve();
      };
      const timer = setTimeout(stop, this.patience);
      this.#stopWaiting = stop;
    });
  }

  #noteEnd(id: string): void {
    if (this.#pending.delete(id) && this.#pending.size === 0) this.#stopWaiting?.();
  }
}

/**
 * A dummy run for `after` to mark as asynchronous. The real run notices by itself when an
 * interceptor returns a promise.
 */
const NOBODY = { isAsync: true };

const failure = (): Error => new Error('failEachStep() made this step fail');

function fail(): never {
  throw failure();
}
