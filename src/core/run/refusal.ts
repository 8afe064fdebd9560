import { describe } from '../errors/describe.js';
import { OperationError } from '../errors/operation-error.js';
import { originalError, type PipeError } from '../errors/pipe-error.js';
import { isError, messageOf } from '../errors/thrown.js';
import { badValue } from '../errors/usage-error.js';
import { failRun } from './conclude.js';
import { type Failure, raise, wrap } from './failure.js';
import type { Outcome } from './finish.js';
import { Halt } from './halt.js';
import type { Place, Run } from './run.js';

declare const refused: unique symbol;

/** The key by which the compiler tells a Refusal from other halts. */
export type RefusalKey = typeof refused;

/**
 * What {@link refuse} gives. Return it from a step. It passes through policies and types as a Halt
 * does, and becomes a failure where a list takes it in.
 */
export class Refusal<Reason = unknown> extends Halt<Refusal<Reason>> {
  declare readonly [refused]: [Reason];

  /** @internal */
  constructor(
    /** @internal */ readonly given: Reason,
    /** @internal What it has become, if it comes out of a nested list. */
    private readonly failure?: Failure,
  ) {
    super(undefined as never, 'refuse');
  }

  /** @internal The failure that this is to a run: by default, at its current step. */
  failureIn(run: Run, place: Place = { method: run.link.name, subject: run.subject }): Failure {
    const { failure } = this;
    return failure?.run.whole === run.whole ? failure : new Refused(run, place, this, failure);
  }

  /** @internal Fails the run whose current step has given it. */
  end(run: Run): void {
    const failure = this.failureIn(run);
    if (run.isAborted) {
      failRun(run, raise(run, failure));
      return;
    }
    run.failure = failure;
    run.supervisor?.failing(run);
    const { wrapErrors } = run.plan.settings;
    // The usual case, which `conclude` would take longer over than the run has taken.
    if (
      !this.failure &&
      run.role === 'outcome' &&
      !run.parent &&
      !run.holdsAnything &&
      wrapErrors === true
    ) {
      failure.present?.(!run.plan.throwsBare);
      failure.isConcluded = true;
    }
  }

  /** @internal The result by which a list that has failed with this hands it to its holder. */
  carrying(failure: Failure): Refusal {
    return new Refusal(this.given, failure);
  }

  /** @internal The reason as something to throw. */
  toError(): Error {
    const reason: unknown = this.given;
    if (isError(reason)) return reason;
    return Object.defineProperty(new OperationError(textOf(reason)), 'reason', { value: reason });
  }
}

function textOf(reason: unknown): string {
  if (isError(reason)) return messageOf(originalError(reason));
  return typeof reason === 'string' ? reason : `refused: ${describe(reason)}`;
}

const source = Symbol('failure');

// One getter for all: with one of its own, each Outcome would be a slow object.
const LAZY_ERROR = {
  get(this: { [source]: Failure }): unknown {
    return this[source].thrown;
  },
  enumerable: true,
};

/** A refusal as a failure. An error costs many times a run, so it has none until one is asked for. */
class Refused implements Failure {
  readonly heardBy: Failure['heardBy'];
  readonly putOff: Failure['putOff'];
  #made: Failure | undefined;
  #isWrapped = false;
  isConcluded = false;

  constructor(
    public run: Run,
    private readonly place: Place,
    readonly refusal: Refusal,
    private readonly nested: Failure | undefined,
  ) {
    this.heardBy = nested?.heardBy ?? [];
    this.putOff = nested?.putOff ?? [];
  }

  get error(): PipeError | undefined {
    return this.#eager().error;
  }

  get inner(): PipeError | undefined {
    return this.#eager().inner;
  }

  get thrown(): unknown {
    return this.#isWrapped ? this.error : this.#eager().thrown;
  }

  set thrown(thrown: unknown) {
    this.#isWrapped = false;
    this.#eager().thrown = thrown;
  }

  present(isWrapped: boolean): void {
    this.#isWrapped = isWrapped;
    if (this.#made) this.#made.thrown = this.error?.cause;
  }

  toOutcome(errors: readonly PipeError[]): Outcome {
    const { given } = this.refusal;
    const { method } = this.place;
    const message = textOf(given);
    const outcome = { status: 'failed', method, message, refusal: given, errors };
    Object.defineProperty(outcome, source, { value: this });
    return Object.defineProperty(outcome, 'error', LAZY_ERROR) as never;
  }

  #eager(): Failure {
    const { run, place, refusal, nested } = this;
    return (this.#made ??= wrap(run, nested ? nested.thrown : refusal.toError(), place, nested));
  }
}

/**
 * Return this from a step to fail the run in a way that was expected. The run is rolled back, and its
 * Outcome has `reason` as its `refusal`. It is never retried, and no error handler hears it.
 *
 * @example
 * if (!cart) return refuse('no-cart');
 */
// eslint-disable-next-line @typescript-eslint/no-empty-object-type -- anything but null and undefined
export function refuse<const Reason extends {}>(reason: Reason): Refusal<Reason>;
export function refuse(reason: unknown): Refusal {
  if (reason === undefined || reason === null)
    throw badValue('The reason of refuse()', 'something other than undefined or null', reason);
  return new Refusal(reason);
}
