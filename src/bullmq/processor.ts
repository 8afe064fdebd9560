import { ValidationError } from '../errors/policy-errors.js';
import { isA, isError, read } from '../errors/thrown.js';
import { badValue } from '../errors/usage-error.js';
import { isFunction, refuseOptions } from '../options/check.js';
import type { Outcome } from '../run/finish.js';
import type { Operates } from '../types/operation.js';
import type { Typed } from '../types/pipeline.js';
import { checkJson } from './json.js';
import { errorAt } from './packed-error.js';
import { type Failed, failedAt, toFailedReason, toReturnValue } from './report.js';

interface Runnable {
  tryRun(
    subject: unknown,
    options: { signal: AbortSignal | undefined },
  ): Outcome | Promise<Outcome>;
}

/** BullMQ knows its errors by these texts, so this file needs none of its classes. */
const UNRECOVERABLE = 'UnrecoverableError';
const RATE_LIMITED = 'bullmq:rateLimitExceeded';

/**
 * A BullMQ Worker's processor, which runs each job's `data` as the subject. A run that fails is a
 * job that fails, so the queue's `attempts` and `backoff` apply.
 *
 * @example
 * new Worker('orders', pipeProcessor(checkout), { connection, concurrency: 8 });
 */
export function pipeProcessor(
  target: Typed | Operates | (new () => Operates),
): (job: { readonly data: unknown }, token?: string, signal?: AbortSignal) => Promise<unknown> {
  refuseOptions('pipeProcessor()', arguments, 1);
  const runnable = target as unknown as Runnable;
  if (!isFunction((target as Partial<Runnable> | undefined)?.tryRun))
    throw badValue('The argument of pipeProcessor()', 'a pipeline or an operation', target);

  // BullMQ gives a signal only to a function that has three parameters.
  return async ({ data }, _token, signal) => {
    const outcome = await runnable.tryRun(data, { signal });
    const [what, given] =
      outcome.status === 'failed'
        ? ['the refusal', isError(outcome.refusal) ? undefined : outcome.refusal]
        : ['the result', outcome.value];
    try {
      if (given !== undefined) checkJson(what, given);
    } catch (cause) {
      // The work is done, and doing it again would end in the same way.
      throw jobError({ ...failedAt('(result)', cause, given), errors: outcome.errors }, data, true);
    }
    if (outcome.status === 'failed') throw jobError(outcome, data);
    return toReturnValue(outcome);
  };
}

function jobError(outcome: Failed, subject: unknown, isFinal = false): unknown {
  const { error: thrown, method = '(worker)' } = outcome;
  const error = errorAt(method, thrown, subject);
  if (outcome.message === RATE_LIMITED) return error.original;
  isFinal ||=
    outcome.refusal !== undefined ||
    isA(error.original, ValidationError) ||
    read(() => (error.original as Error).name) === UNRECOVERABLE;
  return Object.assign(new Error(toFailedReason(outcome, error), { cause: thrown }), {
    name: isFinal ? UNRECOVERABLE : error.name,
    stack: error.stack,
  });
}
