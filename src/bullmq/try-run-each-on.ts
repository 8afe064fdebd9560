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
  /** The `QueueEvents` of the same queue. */
  readonly queueEvents: QueueEvents;
  /** The most jobs in the queue at once. How many run at once is up to the workers. Default: 1,000. */
  readonly concurrency?: number | undefined;
  /** Gives each job its id. A job that the queue has already is not added again, and gives its Outcome. */
  readonly jobId?: JobId | undefined;
  /** Ends the wait, and takes out of the queue the jobs that no worker has begun. */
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
/** How long an abort waits for jobs to be removed. The connection may be what has failed. */
const GRACE_MILLISECONDS = 2000;

/**
 * Has the workers of a queue run each subject, and gives the Outcomes in input order. Subjects and
 * results are JSON. A subject runs at least once, and may run again if a worker is lost.
 *
 * @example
 * const outcomes = await tryRunEachOn<Receipt>(queue, orders, { queueEvents });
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
  // To the batch, a failed Outcome is a result like any other, so failures are counted here.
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
