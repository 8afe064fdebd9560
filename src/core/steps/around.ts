import { originalError } from '../errors/pipe-error.js';
import { aBoolean, type Callable, checkOptions, checkValue } from '../options/check.js';
import { suppress, suppressLate, tolerate } from '../run/delivery.js';
import { type Failure, isFatal, raise } from '../run/failure.js';
import { Halt, isHalt } from '../run/halt.js';
import { unbox } from '../run/mark.js';
import type { Link } from '../run/plan.js';
import type { Refusal } from '../run/refusal.js';
import type { Run } from '../run/run.js';
import { drive, isAsyncFunction, type Task } from '../timing/task.js';
import type { InList, Offered } from '../types/offer.js';
import type { AroundFunction, AroundStep } from '../types/step.js';
import { aFunctionOrName, madeOf, toLink } from './link.js';
import { functionOf, stepName } from './method.js';
import { type Pass, Remainder } from './next.js';

interface AroundOptions {
  /**
   * True for a driver's helper, which may run its callback again. `next` then throws the original
   * error, and first undoes the pass before.
   */
  readonly transaction?: boolean | undefined;
}

/**
 * Wraps the rest of its list in a function of `(subject, next)`: a transaction, a lock, a guard.
 * `next()` runs the rest, and what the function returns is the list's result.
 *
 * @example
 * around((order: Order, next) => locks.hold(order.id, async () => next()))
 */
export function around<const Wrapper extends string | symbol | AroundFunction, Names = never>(
  wrapper: Wrapper | Offered<Names>,
  options: AroundOptions = {},
): InList<Names, AroundStep<Wrapper>> {
  checkValue('The argument of around()', wrapper, aFunctionOrName);
  checkOptions<AroundOptions>('around()', options, { transaction: aBoolean });
  const { transaction } = options;
  const linkOn = (host: unknown): Link =>
    aroundLink(stepName(wrapper), functionOf(wrapper, host).bind(host), transaction);
  return { [toLink]: linkOn, [madeOf]: () => [wrapper] } as never;
}

export function aroundLink(name: string, wrapper: Callable, isTransaction = false): Link {
  return {
    name,
    isAsync: isAsyncFunction(wrapper),
    isAround: true,
    call: (subject, run) => drive(run, wrapRest(wrapper, isTransaction, subject, run)),
  };
}

function* wrapRest(
  wrapper: Callable,
  isTransaction: boolean,
  subject: unknown,
  run: Run,
): Task<Halt> {
  // A plain function about synchronous steps gets their result at once, as a driver such as
  // SQLite's needs for its transactions.
  const isPromised =
    isAsyncFunction(wrapper) || run.plan.links.some((link, at) => at > run.index && link.isAsync);
  const rest = new Remainder(run, subject, isPromised, isTransaction);
  let result: unknown;
  let own: Thrown | undefined;
  try {
    result = wrapper(subject, rest.next);
    const isPassedOn = result === subject || result === rest.passes.at(-1)?.run.subject;
    if (!isPassedOn) result = yield result;
  } catch (thrown) {
    own = { thrown };
  }
  yield* rest.close();
  const refusal = yield* settleFailures(run, rest.passes, own);

  if (refusal) return refusal;
  if (isHalt(result)) return result;
  const last = rest.passes.at(-1)?.run;
  if (!last?.exit || last.failure || last.exit.reason === 'complete')
    return new Halt(unbox(result), 'complete');
  const { value, reason, message, method = last.link.name } = last.exit;
  return new Halt(value, reason, message, method);
}

type Thrown = Pick<Failure, 'thrown'>;

/** Throws the failure that the list ends with, or gives its refusal. It loses none of the others. */
function* settleFailures(
  run: Run,
  passes: readonly Pass[],
  own: Thrown | undefined,
): Task<Refusal | undefined> {
  const failed = passes.filter((pass) => pass.run.failure);
  const isRethrown = ({ run: { failure } }: Pass): boolean =>
    !!own && originalError(own.thrown) === originalError(failure?.thrown);
  const isUncaught = (pass: Pass): boolean =>
    !pass.isAwaited || isFatal(run, pass.run.failure as Failure);
  const rethrown = failed.findLast(isRethrown);
  const final = failed.find(isUncaught) ?? rethrown;
  const others = failed.filter((pass) => pass !== final).map((pass) => pass.run.failure as Failure);

  if (final && own && !rethrown) suppressLate(run, own.thrown);
  try {
    for (let failure; (failure = others.shift());) {
      if (isFatal(run, failure)) suppress(run, failure);
      else yield* tolerate(run, failure);
    }
  } catch (handlerError) {
    for (const failure of [...others, final?.run.failure]) if (failure) suppress(run, failure);
    if (own && !final) suppressLate(run, own.thrown);
    throw handlerError;
  }
  if (!final) {
    if (own) throw own.thrown;
    return undefined;
  }
  const failure = final.run.failure as Failure;
  failure.thrown = failure.error ?? failure.thrown;
  if (failure.refusal) return failure.refusal.carrying(failure);
  throw raise(run, failure);
}
