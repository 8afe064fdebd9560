import { TimeoutError } from '../errors/policy-errors.js';
import type { Rule } from '../options/check.js';
import { reportAsides, setAsideUnlessEcho } from '../run/asides.js';
import type { Call } from '../run/plan.js';
import { rollBack } from '../run/rollback.js';
import type { Run } from '../run/run.js';
import { onAbort } from '../timing/signal.js';
import { drive, type Task } from '../timing/task.js';

/** Beyond this, `setTimeout` overflows and fires at once. */
export const MAX_DELAY = 2 ** 31 - 1;

export const aDelay: Rule = [
  `milliseconds from 0 to ${MAX_DELAY}`,
  (value) => typeof value === 'number' && value >= 0 && value <= MAX_DELAY,
];

export const aTimeout: Rule = [
  `${aDelay[0]}, or Infinity`,
  (value) => value === Infinity || aDelay[1](value),
];

export function timing(call: Call, timeout: number): Call {
  if (timeout === Infinity) return call;
  return async (subject, run, attempt) => {
    const controller = new AbortController();
    const part = run.part(run.index, run.subject, controller.signal);
    part.isAsync = true;
    const stopListening = onAbort(run.signal, () => controller.abort(run.signal?.reason));

    let timer, work!: Promise<unknown>;
    const isLate = await new Promise<boolean>((resolve) => {
      timer = setTimeout(resolve, timeout, true);
      work = new Promise((settle) => settle(call(subject, part, attempt)));
      const inTime = (): void => resolve(false);
      work.then(inTime, inTime);
    });
    clearTimeout(timer);
    stopListening();

    if (isLate) {
      const error = new TimeoutError(timeout);
      controller.abort(error);
      void drive(part, abandon(part, work, controller.signal));
      throw error;
    }
    run.adopt(part);
    run.ownError = part.ownError;
    return work;
  };
}

/** Sees to an attempt that the run no longer waits for: undoes it if it completes after all. */
function* abandon(part: Run, work: Promise<unknown>, signal: AbortSignal): Task {
  try {
    yield work;
  } catch (thrown) {
    setAsideUnlessEcho(part, thrown, signal);
  }
  yield* rollBack(part);
  yield* reportAsides(part.root, false);
}
