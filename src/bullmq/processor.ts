import { checkOptions, isFunction, type Rules } from '../common/check.js';
import { lastResort } from '../common/errors/last-resort.js';
import { isA } from '../common/errors/thrown.js';
import { badValue } from '../common/errors/usage-error.js';
import type { Journal, Operates, Typed } from '../core/extension.js';
import { isUnrecordable } from '../durable/capture.js';
import { aClassList, Classes, type ClassList } from '../durable/classes.js';
import { type Flow, type Outcome, PipeUsageError, ValidationError } from '../index.js';
import { isMoved, isSignal, isUnrecoverable, UNRECOVERABLE } from './errors.js';
import type { ResumableJob } from './job.js';
import { JobLog } from './job-log.js';
import { faultOf, JobRun, RESULT } from './job-run.js';
import { errorAt } from './packed-error.js';
import { codingOf, toText } from './postgres.js';
import { type Failed, failedAt, toFailedReason, toReturnValue } from './report.js';

/**
 * The options that a worker passes to `tryRun`. A `tryRun` of your own must pass both on to the
 * run.
 */
interface JobOptions {
  readonly signal: AbortSignal | undefined;
  readonly journal: Journal;
}

interface Runnable {
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- a job's data is whatever was queued
  tryRun(subject: any, options: JobOptions): Outcome | Promise<Outcome>;
}

/**
 * A job has no context. A pipeline or an operation that requires one must be wrapped in a Runnable
 * that supplies it.
 */
type Target =
  | Typed<never, unknown, unknown, undefined>
  | WithoutContext
  | (new () => WithoutContext)
  | (Runnable & NotOurs & { readonly prototype?: NotOurs });

type NotOurs = object & Partial<Record<keyof Typed | keyof Operates, never>>;

interface WithoutContext extends Operates {
  readonly execute: (input: never, run: Flow & { key: string; context: undefined }) => unknown;
}

interface ProcessorOptions {
  /**
   * Records each step in the job's log, so that another worker can continue the run after a crash.
   * Pass `true`, or `{ classes }` to list the classes whose instances the steps return or throw, as
   * for {@link journal}. Default: `false`.
   */
  readonly resume?: boolean | { readonly classes?: ClassList | undefined } | undefined;
}

const RULES: Rules<ProcessorOptions> = {
  resume: [
    'a boolean or an object',
    (value) =>
      typeof value === 'boolean' || (checkOptions('resume', value, { classes: aClassList }), true),
  ],
};

/**
 * Creates a processor for a BullMQ `Worker`, which runs each job's `data` as the subject. If the
 * run fails, the job fails, so the queue's `attempts` and `backoff` apply.
 *
 * A job has no `context`, so a pipeline or an operation that requires one does not compile here.
 * The compiler cannot check that for a class created by `Operation.compose`. To supply a context,
 * pass your own `tryRun`, as in the example.
 *
 * @param target - A pipeline, an operation, or an object with a method `tryRun(subject, options)`
 * that returns an {@link Outcome}. That method must pass `options.signal` and `options.journal` on
 * to the run.
 * @param options - Says whether a job continues after a crash.
 * @returns The function to pass to `new Worker`.
 * @throws {@link PipeUsageError} if `target` has no `tryRun`, or an option is invalid.
 * @example
 * const sign = pipeline([step((text: string, { context }: StepContext<string>) => `${text}, ${context}`)]);
 *
 * const processor = pipeProcessor({
 *   tryRun: (text, options) => sign.tryRun(text, { ...options, context: 'the worker' }),
 * });
 * @see docs/queues.md
 */
export function pipeProcessor(
  target: Target,
  options: ProcessorOptions = {},
): (job: { readonly data: unknown }, token?: string, signal?: AbortSignal) => Promise<unknown> {
  checkOptions<ProcessorOptions>('pipeProcessor()', options, RULES);
  const runnable = target as Runnable;
  if (!isFunction((target as Partial<Runnable> | undefined)?.tryRun))
    throw badValue('The argument of pipeProcessor()', 'a pipeline or an operation', target);
  const { resume } = options;
  const classes = resume ? new Classes(resume === true ? [] : resume.classes) : undefined;

  // BullMQ passes a signal only to a function that declares three parameters.
  return async (given, token, cancelling) => {
    const job = given as ResumableJob;
    const coding = codingOf(job.queueQualifiedName, job.queueName);
    const subject = coding.decode(job.data);
    const log = classes && (await JobLog.of(job, token, cancelling));
    const signal = log ? log.signal : cancelling;
    const run = new JobRun(log && { record: log.record, wait: log.wait, id: log.id, classes });
    let outcome: Outcome;
    try {
      outcome = await runnable.tryRun(subject, { signal, journal: run as never });
    } catch (thrown) {
      // With a log, the next attempt continues from the records, so it repeats no step.
      if (log || !run.isIrreversible(thrown)) throw thrown;
      throw jobError(failedAt('(worker)', thrown, subject), subject, true);
    }
    if (log && !run.hasBegun) {
      const mistake = new PipeUsageError(
        'With "resume", tryRun must pass its journal on to the run.',
      );
      throw jobError(failedAt('(worker)', mistake, subject), subject, true);
    }
    const fault = faultOf(outcome);
    await log?.end(!!fault || outcome.status === 'failed');
    if (!fault && outcome.status !== 'failed') return coding.encode(toReturnValue(outcome));
    const failed = fault
      ? { ...failedAt(RESULT, fault, subject), errors: outcome.errors }
      : (outcome as Failed);
    const mustNotRunAgain = run.isHalfDone || run.isIrreversible(failed.error) || !!signal?.aborted;
    throw jobError(failed, subject, mustNotRunAgain);
  };
}

function jobError(outcome: Failed, subject: unknown, mustNotRunAgain: boolean): unknown {
  const { error: thrown, method = '(worker)' } = outcome;
  const error = errorAt(method, thrown, subject);
  const { original } = error;
  if (isMoved(original) || (isSignal(original) && !mustNotRunAgain)) {
    // This attempt produces no Outcome, so its errors would otherwise be lost.
    if (mustNotRunAgain) for (const other of [error, ...outcome.errors]) lastResort(other);
    return original;
  }
  // Another attempt would end in the same way.
  const isHopeless =
    method === RESULT ||
    outcome.refusal !== undefined ||
    isA(original, ValidationError) ||
    isUnrecordable(original);
  const isFinal = mustNotRunAgain || isHopeless || isUnrecoverable(original);
  return Object.assign(
    new Error(toText(toFailedReason({ ...outcome, method }, error)), { cause: thrown }),
    {
      name: isFinal ? UNRECOVERABLE : error.name,
      stack: error.stack && toText(error.stack),
    },
  );
}
