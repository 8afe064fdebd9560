import { aBoolean, type Callable, checkOptions, checkValue } from '../../common/check.js';
import { originalError } from '../../common/errors/pipe-error.js';
import { drive, isAsyncFunction, isThenable, type Task } from '../../common/timing/task.js';
import { isFatal } from '../run/failure.js';
import { signalFailure, windDown } from '../run/hooks.js';
import { invoke } from '../run/invoke.js';
import { noteEarlier, pickFailure, suppress, tolerate } from '../run/report.js';
import { box, halted } from '../run/result.js';
import type { Failure, Halted, Link, Result, Scope } from '../run/types.js';
import type { InList, StepOrName } from '../types/offer.js';
import type { AroundFunction, AroundStep } from '../types/step.js';
import { aFunctionOrName, madeOf, toLink } from './link.js';
import { functionOf } from './method.js';
import { nameOn } from './name.js';
import { type Pass, Remainder } from './next.js';

interface AroundOptions {
  /**
   * Set this if the function uses a database driver's transaction helper, which may call its
   * callback again. `next` then throws the original error instead of a wrapper, and each new call
   * of `next` first rolls back the previous call. Default: `false`.
   */
  readonly transaction?: boolean | undefined;
}

/**
 * Creates a step that wraps the rest of its list, for example in a transaction or a lock.
 *
 * @param wrapper - A function, or the name of a method. It is called with the subject and
 * {@link Next | next}, which runs the rest of the list. Its result becomes the list's result.
 * @param options - Says whether the wrapper is a transaction.
 * @returns An {@link AroundStep} to put in a list.
 * @throws {@link PipeUsageError} if `wrapper` is neither a function nor a name, or an option is
 * invalid.
 * @see docs/transactions.md
 */
export function around<const Wrapper extends string | symbol | AroundFunction, Names = never>(
  wrapper: StepOrName<Wrapper, Names>,
  options: AroundOptions = {},
): InList<Names, AroundStep<Wrapper>> {
  checkValue('The argument of around()', wrapper, aFunctionOrName);
  checkOptions<AroundOptions>('around()', options, { transaction: aBoolean });
  const { transaction } = options;
  const linkOn = (host: unknown): Link =>
    aroundLink(nameOn(host, wrapper), functionOf(wrapper, host).bind(host), transaction);
  return { [toLink]: linkOn, [madeOf]: () => [wrapper] } as never;
}

export function aroundLink(name: string, wrapper: Callable, isTransaction = false): Link {
  return {
    name,
    isAsync: isAsyncFunction(wrapper),
    isAround: true,
    call: (subject, scope) => drive(scope.run, wrapRest(wrapper, isTransaction, subject, scope)),
  };
}

function* wrapRest(
  wrapper: Callable,
  isTransaction: boolean,
  subject: unknown,
  scope: Scope,
): Task<Result> {
  // A plain function around synchronous steps receives their result synchronously, which a driver
  // such as SQLite's needs for its transactions.
  const isPromised =
    isAsyncFunction(wrapper) ||
    scope.run.plan.links.some((link, at) => at > scope.place.index && link.isAsync);
  const rest = new Remainder(scope, subject, isPromised, isTransaction);
  const { passes } = rest;

  const call = invoke(scope, () => {
    const answer = wrapper(subject, rest.next);
    // A subject that is passed on is not awaited, even if it is a thenable.
    return answer === subject || answer === valueOf(passes.at(-1)) ? box(answer) : answer;
  });
  if (isTransaction && isThenable(call)) rest.holdBackUndoingUntil(call);
  let own = (yield call) as Result;
  rest.close();

  const last = passes.at(-1);
  // If a transaction helper tried to repeat an irreversible step and `next` refused, fail with the
  // error that made the helper retry.
  const wasRefused =
    own.status === 'failed' && !!rest.refusedRepeat && own.error?.original === rest.refusedRepeat;
  if (wasRefused && last?.result?.status === 'failed') own = last.result;
  if (last && !last.result) {
    if (own.status === 'failed') return yield* stopPass(scope, passes, own);
    yield last.ended;
    last.isAwaited = false;
  }
  return (yield* failureAmong(scope, passes, own)) ?? endOfList(scope, own as Ending, last);
}

type Ending = Exclude<Result, Failure>;

function valueOf(pass: Pass | undefined): unknown {
  return pass?.result?.status === 'failed' ? undefined : pass?.result?.value;
}

/** Stops the last pass, because the `around` function has failed while that pass is running. */
function* stopPass(scope: Scope, passes: readonly Pass[], own: Failure): Task<Failure> {
  const running = passes.at(-1) as Pass;
  signalFailure(scope, own);
  running.scope.cancellation?.abort();
  const report = (): void => {
    if (running.result?.status === 'failed') suppress(running.result);
  };
  yield windDown(scope, running.ended?.then(report));
  return (yield* failureAmong(scope, passes.slice(0, -1), own)) as Failure;
}

/**
 * Returns the failure that the list ends with, if any, and reports the other failures of the
 * passes.
 */
function* failureAmong(
  scope: Scope,
  passes: readonly Pass[],
  own: Result,
): Task<Failure | undefined> {
  const failuresOf = (some: readonly Pass[]): Failure[] =>
    some.map(({ result }) => result).filter((result) => result?.status === 'failed');
  const failures = failuresOf(passes);
  const unawaited = failuresOf(passes.filter(({ isAwaited }) => !isAwaited));
  const ownFailure = own.status === 'failed' ? own : undefined;
  const rethrown = failures.findLast((failure) => isSameError(failure, ownFailure));
  const uncaught = failures.filter(
    (failure) => isFatal(scope.run, failure) || unawaited.includes(failure),
  );
  const candidates = new Set([...uncaught, rethrown ?? ownFailure]);

  let ofHandler: Failure | undefined;
  for (const caught of failures.filter((failure) => !candidates.has(failure))) {
    if (ofHandler) suppress(caught);
    else ofHandler = yield* tolerate(scope, caught);
    noteEarlier(caught);
  }
  const [first, ...others] = [ofHandler, ...candidates].filter((failure) => !!failure);
  return first && pickFailure(scope, first, ...others);
}

/** Whether the function rethrew the error of a pass. Returning a refusal is not a rethrow. */
function isSameError(ofPass: Failure, own: Failure | undefined): boolean {
  if (own === ofPass) return true;
  return !!own && !own.refusal && originalError(own.thrown) === originalError(ofPass.thrown);
}

/**
 * The function's result becomes the list's value, unless the function or the remaining steps
 * halted.
 */
function endOfList(scope: Scope, own: Ending, last: Pass | undefined): Halted {
  if (own.status === 'halted') return own;
  const ofRest = last?.result;
  if (ofRest?.status === 'halted' && ofRest.reason !== 'complete') return ofRest;
  return halted(own.value, 'complete', scope.place.link.name);
}
