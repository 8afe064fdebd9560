// Functions that create and inspect a Failure.
import { ReducerError } from '../../common/errors/kinds.js';
import { kindFor, type PipeError } from '../../common/errors/pipe-error.js';
import { Lazy } from '../../common/lazy.js';
import type { Audience, Failure, Place, Plan, Refused, Run, Scope } from './types.js';

type Details = Partial<
  Pick<Failure, 'refusal' | 'inner' | 'raisedTo' | 'isOfRollback' | 'isWrapped' | 'audience'>
>;

class Failed implements Failure {
  readonly status = 'failed';
  readonly refusal: Refused | undefined;
  readonly inner: Failure | undefined;
  readonly raisedTo: number | undefined;
  readonly isOfRollback: boolean;
  readonly audience: Audience;
  isWrapped: boolean;
  throwsOriginal = false;

  constructor(
    readonly kind: Failure['kind'],
    readonly scope: Scope,
    readonly method: string | undefined,
    details: Details,
    readonly lazyError: Lazy<PipeError> | undefined,
    private readonly bare?: unknown,
  ) {
    this.refusal = details.refusal;
    this.inner = details.inner;
    this.raisedTo = details.raisedTo;
    this.isOfRollback = !!details.isOfRollback;
    this.isWrapped = !!details.isWrapped;
    this.audience = details.audience ?? { heardBy: [], postponed: [], isListed: false };
    // Creating an error costs many times as much as a run, so a refusal creates its error on
    // demand.
    // eslint-disable-next-line @typescript-eslint/no-meaningless-void-operator -- the read makes the error
    if (kind === 'error') void lazyError?.value;
  }

  get error(): PipeError | undefined {
    return this.lazyError?.value;
  }

  get thrown(): unknown {
    const { error } = this;
    return error ? asThrown(error, this) : this.bare;
  }
}

export type Wrapping = Pick<Failure, 'isWrapped' | 'throwsOriginal'>;

/** The value that the user's code receives for an error: the wrapper, its cause or the original. */
export function asThrown(error: PipeError, { isWrapped, throwsOriginal }: Wrapping): unknown {
  if (isWrapped) return error;
  return throwsOriginal ? error.original : error.cause;
}

/** Creates a failure whose wrapper error is built by `makeError`. */
export function failureWith(
  scope: Scope,
  method: string,
  makeError: () => PipeError,
  details: Details = {},
): Failure {
  const kind = details.refusal ? 'refusal' : 'error';
  return new Failed(kind, scope, method, details, new Lazy(makeError));
}

/**
 * The failure of a step that threw `cause`. `caughtAt` is the stack, if it was already captured.
 */
export function stepFailure(
  scope: Scope,
  cause: unknown,
  details?: Details,
  caughtAt?: object,
): Failure {
  // The error is created here, because each extra frame makes capturing the stack slower.
  const error = wrapperFor(scope.run.plan, scope.place, cause, details?.inner, undefined, caughtAt);
  return failureWith(scope, error.method, () => error, details);
}

/** The failure of a step that returned a refusal. */
export function refusalFailure(scope: Scope, refusal: Refused): Failure {
  // The Outcome keeps `makeError`, so that closure must not reference the scope or its run.
  const { plan } = scope.run;
  const { place } = scope;
  const makeError = (): PipeError => wrapperFor(plan, place, refusal.toError());
  return failureWith(scope, place.link.name, makeError, { refusal });
}

/**
 * The failure of a step whose nested list has failed. By default, its cause is what that list
 * threw, its path continues with that list's path, and a refusal stays a refusal.
 */
export function nestedFailure(
  scope: Scope,
  nested: Failure,
  changes: Pick<Details, 'inner' | 'refusal'> & { readonly cause?: unknown } = {},
): Failure {
  const { refusal, audience } = nested;
  const details = { inner: nested, refusal, audience, ...changes };
  const makeError = (): PipeError => {
    const cause = 'cause' in changes ? changes.cause : nested.thrown;
    return wrapperFor(scope.run.plan, scope.place, cause, details.inner, nested);
  };
  return failureWith(scope, scope.place.link.name, makeError, details);
}

/** The failure of work that was aborted. It throws the abort's reason. */
export function abortFailure(scope: Scope): Failure {
  return new Failed('abort', scope, undefined, {}, undefined, scope.cancellation?.reason);
}

/**
 * The failure for a mistake in the program. It is thrown unwrapped, no handler receives it, and no
 * setting suppresses it.
 */
export function mistakeFailure(scope: Scope, thrown: unknown): Failure {
  return new Failed('mistake', scope, undefined, {}, undefined, thrown);
}

/** Whether a failure was thrown by an error handler, so that this run must raise it unchanged. */
export function isOfHandler(run: Run, { raisedTo = Infinity }: Failure): boolean {
  return run.depth >= raisedTo;
}

/** Whether the run's engine forbids continuing after this error. */
export function isFatalToEngine({ engine }: Run, failure: Failure): boolean {
  return failure.kind === 'error' && !!engine?.isFatal?.(failure.error?.original);
}

/** Whether this run must end with the failure, whatever its policies say. */
export function isFatal(run: Run, failure: Failure): boolean {
  if (failure.kind === 'abort' || failure.kind === 'mistake') return true;
  return isOfHandler(run, failure) || isFatalToEngine(run, failure);
}

export function isHeard({ audience }: Failure): boolean {
  return audience.heardBy.length > 0;
}

function wrapperFor(
  plan: Plan,
  place: Place,
  cause: unknown,
  inner?: Failure,
  nested?: Failure,
  caughtAt?: object,
): PipeError {
  const details = {
    cause,
    method: place.link.name,
    subject: place.subject,
    pathPrefix: plan.pathPrefix,
    inner: inner?.error,
    rollbackErrors: nested?.error?.rollbackErrors,
    caughtAt,
  };
  return new (kindFor(ReducerError, cause))(details, plan.settings);
}
