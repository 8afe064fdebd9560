import { HandlerError } from '../errors/kinds.js';
import { originalError } from '../errors/pipe-error.js';
import { badValue } from '../errors/usage-error.js';
import type { Callable } from '../options/check.js';
import { setAside } from '../run/asides.js';
import { Halt, isHalt } from '../run/halt.js';
import { tolerate } from '../run/handlers.js';
import type { Link } from '../run/plan.js';
import type { Failure, Run } from '../run/run.js';
import { drive, isAsyncFunction, type Task } from '../timing/task.js';
import type { AroundFunction, AroundStep } from '../types/step.js';
import { isPlainFunction, toLink } from './link.js';
import { isName, methodOf, stepName } from './method.js';
import { type Pass, Remainder } from './next.js';

/**
 * Wraps the rest of its list in a function of `(subject, next)`: a transaction, a lock, a guard.
 * `next()` runs the rest, and what the function returns is the list's result.
 *
 * @example
 * around((order: Order, next) => locks.hold(order.id, async () => next()))
 */
export function around<const Wrapper extends string | symbol | AroundFunction>(
  wrapper: Wrapper,
): AroundStep<Wrapper> {
  if (!isName(wrapper) && !isPlainFunction(wrapper)) {
    throw badValue('The argument of around()', "a function or a method's name", wrapper);
  }
  const linkOn = (host: unknown): Link =>
    aroundLink(stepName(wrapper), (isName(wrapper) ? methodOf(host, wrapper) : wrapper).bind(host));
  return { [toLink]: linkOn } as never;
}

export function aroundLink(name: string, wrapper: Callable): Link {
  return {
    name,
    isAsync: isAsyncFunction(wrapper),
    isAround: true,
    call: (subject, run) => drive(run, wrapRest(wrapper, subject, run)),
  };
}

function* wrapRest(wrapper: Callable, subject: unknown, run: Run): Task<Halt> {
  // A plain function about synchronous steps gets their result at once, as a driver such as
  // SQLite's needs for its transactions.
  const isPromised =
    isAsyncFunction(wrapper) || run.plan.links.some((link, at) => at > run.index && link.isAsync);
  const rest = new Remainder(run, subject, isPromised);
  let result: unknown;
  let own: Failure | undefined;
  try {
    result = yield wrapper(subject, rest.next);
  } catch (thrown) {
    own = { thrown };
  }
  yield* rest.close();
  yield* settleFailures(run, rest.passes, own);

  if (isHalt(result)) return result;
  const last = rest.passes.at(-1)?.run;
  if (!last?.exit || last.failure || last.exit.reason === 'complete')
    return new Halt(result, 'complete');
  const { value, reason, message, method = last.link.name } = last.exit;
  return new Halt(value, reason, message, method);
}

/** Throws the failure that the list ends with, if there is one, and loses none of the others. */
function* settleFailures(run: Run, passes: readonly Pass[], own: Failure | undefined): Task {
  let final: Failure | undefined;
  for (const {
    run: { failure },
    isAwaited,
  } of passes) {
    if (!failure) continue;
    const { error } = failure;
    const isRethrown = own && originalError(own.thrown) === originalError(failure.thrown);
    if (!final && (isRethrown || !isAwaited || !error || error instanceof HandlerError))
      final = failure;
    else if (error) yield* tolerate(run, error);
  }
  if (!final) {
    if (own) throw own.thrown;
    return;
  }
  if (own && originalError(own.thrown) !== originalError(final.thrown))
    setAside(run, run.wrap(own.thrown));
  run.ownError = final.error;
  throw final.error ?? final.thrown;
}
