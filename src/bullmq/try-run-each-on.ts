import { aFunction, anything, checkOptions, isFunction, type Rules } from '../common/check.js';
import { badValue } from '../common/errors/usage-error.js';
import { withinGrace } from '../common/timing/grace.js';
import {
  DEFAULTS,
  EACH_RULES,
  type EachOptions,
  invoke,
  type Link,
  makePlan,
  reduceEach,
  type Scope,
  type Subjects,
  toLink,
} from '../core/extension.js';
import { type Outcome, PipeUsageError, type Progress } from '../index.js';
import { Dispatcher, type JobId } from './dispatcher.js';
import type { Queue, QueueEvents } from './queue.js';

/** The options of {@link tryRunEachOn}. */
export interface QueueRunOptions extends Pick<EachOptions, 'onProgress'> {
  /** A BullMQ `QueueEvents` for the same queue. */
  readonly queueEvents: QueueEvents;
  /**
   * The maximum number of jobs in the queue at the same time. The workers decide how many of them
   * run at once. Default: 1,000.
   */
  readonly concurrency?: number | undefined;
  /**
   * Chooses each job's id. If the queue already has a job with that id, the job is not added again
   * and its Outcome is used. Default: a new, unique id.
   */
  readonly jobId?: JobId | undefined;
  /**
   * Stops waiting for the results, and removes the jobs that no worker has started. Jobs that have
   * started keep running.
   */
  readonly signal?: AbortSignal | undefined;
}

const { concurrency, signal, onProgress } = EACH_RULES;
const RULES: Rules<QueueRunOptions> = {
  queueEvents: anything,
  concurrency,
  jobId: aFunction,
  signal,
  onProgress,
};

const CONCURRENCY = 1000;
/**
 * How long an abort waits for jobs to be removed. It needs a limit, because the connection may be
 * down.
 */
const GRACE_MILLISECONDS = 2000;

/**
 * Adds a job to a BullMQ queue for each subject, and waits for the workers' results. The workers
 * must use {@link pipeProcessor}.
 *
 * Subjects and results must be JSON. Each subject runs at least once, and may run again if a worker
 * is lost.
 *
 * @param queue - A BullMQ `Queue`.
 * @param subjects - Any iterable or async iterable, except a string.
 * @param options - The queue's events, which are required, and the other options.
 * @returns A promise of an Outcome for each subject, in input order.
 * @throws {@link PipeUsageError} if an option is invalid, or `queueEvents` belongs to another
 * queue.
 * @throws `signal.reason` if the signal aborts.
 * @see docs/queues.md
 */
export async function tryRunEachOn<Value = unknown, Halted = unknown, Refused = unknown>(
  queue: Queue,
  subjects: Subjects,
  options: QueueRunOptions,
): Promise<Outcome<Value, Halted, Refused>[]> {
  checkOptions<QueueRunOptions>('tryRunEachOn()', options, RULES);
  const { queueEvents, concurrency = CONCURRENCY, signal, onProgress } = options;
  checkPair(queue, queueEvents);

  const dispatcher = new Dispatcher(queue, queueEvents, options.jobId);
  // The batch treats a failed Outcome as an ordinary result, so failures are counted here.
  const unreported: Outcome[] = [];
  let failed = 0;
  async function submit(subject: unknown, scope: Scope): Promise<Outcome> {
    const outcome = await dispatcher.submit(subject, scope.cancellation);
    unreported.push(outcome);
    return outcome;
  }
  function report(progress: Progress): unknown {
    if (unreported.shift()?.status === 'failed') failed++;
    return onProgress?.({ ...progress, failed });
  }

  try {
    const link: Link = {
      name: 'submit',
      isAsync: true,
      call: (subject, scope) => invoke(scope, () => submit(subject, scope)),
    };
    const plan = makePlan(undefined, [{ [toLink]: () => link }], DEFAULTS);
    const outcomes = reduceEach(plan, subjects, 'value', {
      concurrency,
      signal,
      onProgress: report,
    });
    return (await outcomes) as Outcome<Value, Halted, Refused>[];
  } finally {
    await withinGrace(dispatcher.close(), GRACE_MILLISECONDS);
  }
}

function checkPair(
  queue: Partial<Queue> | undefined,
  events: Partial<QueueEvents> | undefined,
): void {
  if (!isFunction(queue?.addBulk))
    throw badValue('The queue of tryRunEachOn()', 'a BullMQ Queue', queue);
  if (!isFunction(events?.on) || 'addBulk' in events)
    throw badValue('The option "queueEvents" of tryRunEachOn()', 'a BullMQ QueueEvents', events);
  if (events.qualifiedName !== queue.qualifiedName) {
    const [heard, used] = [events, queue].map(({ qualifiedName }) => JSON.stringify(qualifiedName));
    throw new PipeUsageError(
      `"queueEvents" listens to ${String(heard)}, but the queue is ${String(used)}.`,
    );
  }
}
