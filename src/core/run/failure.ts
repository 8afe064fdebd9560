// The ways to make a Failure, and the questions to ask of one.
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
    // An error costs many times a run, so a refusal has none until somebody asks for it.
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

/** What the user's code gets of an error. */
export function asThrown(error: PipeError, { isWrapped, throwsOriginal }: Wrapping): unknown {
  if (isWrapped) return error;
  return throwsOriginal ? error.original : error.cause;
}

/** A failure whose wrapper `makeError` gives. */
export function failureWith(
  scope: Scope,
  method: string,
  makeError: () => PipeError,
  details: Details = {},
): Failure {
  const kind = details.refusal ? 'refusal' : 'error';
  return new Failed(kind, scope, method, details, new Lazy(makeError));
}

/** The step of `scope` threw `cause`. `caughtAt` is the stack, if that was captured beforehand. */
export function stepFailure(
  scope: Scope,
  cause: unknown,
  details?: Details,
  caughtAt?: object,
): Failure {
  // Made here, as each further frame adds to the cost of capturing the stack.
  const error = wrapperFor(scope.run.plan, scope.place, cause, details?.inner, undefined, caughtAt);
  return failureWith(scope, error.method, () => error, details);
}

/** The step of `scope` refused. */
export function refusalFailure(scope: Scope, refusal: Refused): Failure {
  // The Outcome keeps this function, which must therefore not keep the scope and its run.
  const { plan } = scope.run;
  const { place } = scope;
  const makeError = (): PipeError => wrapperFor(plan, place, refusal.toError());
  return failureWith(scope, place.link.name, makeError, { refusal });
}

/**
 * The step of `scope` fails because a list inside it has. By default its cause is what that list
 * threw, its path goes on with that list's path, and a refusal stays a refusal.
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

/** A fault in the program, which is thrown as it is. No handler hears it, and no setting swallows it. */
export function mistakeFailure(scope: Scope, thrown: unknown): Failure {
  return new Failed('mistake', scope, undefined, {}, undefined, thrown);
}

/** Whether a failure is a handler's own error, which this run must raise as it is. */
export function isOfHandler(run: Run, { raisedTo = Infinity }: Failure): boolean {
  return run.depth >= raisedTo;
}

/** Whether the run's engine lets nothing go on after an error. */
export function isFatalToEngine({ engine }: Run, failure: Failure): boolean {
  return failure.kind === 'error' && !!engine?.isFatal?.(failure.error?.original);
}

/** Whether nothing in this run may go on after a failure. */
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
