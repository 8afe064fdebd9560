import { lastResort } from '../common/errors/last-resort.js';
import { read } from '../common/errors/thrown.js';
import { sourceOf } from '../common/source.js';
import { Cancellation } from '../common/timing/cancellation.js';
import { withinGrace } from '../common/timing/grace.js';
import { Pool } from '../common/timing/pool.js';
import { after, driveAsync } from '../common/timing/task.js';
import type { Demand } from '../stream/demand.js';
import { claim } from '../stream/from.js';
import { takeUp } from '../stream/take-up.js';
import { fileOf, sourceIn } from './file.js';
import { Parts } from './parts.js';

interface Work {
  readonly concurrency: number;
  /** Nothing more is started once this aborts. */
  readonly stop: AbortSignal;
  /** Lasts for as long as the caller will wait for streams to be drained. */
  readonly patience: Demand;
  /** Sees to one input, and never rejects. It may give up on the rest. */
  readonly start: (input: unknown, giveUp: () => void) => Promise<void>;
  readonly onSourceError: (thrown: unknown) => void;
}

/** Works through a list of inputs, and closes those that it has in hand but never starts. */
export async function takeIn(inputs: object, work: Work): Promise<void> {
  const source = sourceOf(inputs);
  const isListed = source.size !== undefined;
  const inHand = isListed ? [...(inputs as Iterable<unknown>)] : [];
  for (const input of inHand) takeUp(sourceIn(input));
  let parts = undefined as Parts | undefined;
  let started = 0;
  let isOver = false;

  function note(next: unknown): unknown {
    const { done, value } = next as IteratorResult<unknown, unknown>;
    if (!done && isOver) void letGo(value);
    else if (!done) inHand.push(value);
    return next;
  }

  function open(): Iterator<unknown> {
    if (isListed) return inHand.values();
    const opened = claim(inputs, () => source.open());
    const iterator = source.isAsync
      ? (parts = new Parts(opened as AsyncIterator<unknown>))
      : opened;
    return {
      next: () => after({ isAsync: true }, iterator.next(), note),
      return: () => iterator.return?.(),
    } as Iterator<unknown>;
  }

  const pool = new Pool(work.concurrency, Cancellation.of(work.stop));
  const start = (input: unknown): void => {
    inHand[started++] = undefined;
    void work.start(input, () => pool.stop()).then(() => pool.release());
  };
  await driveAsync({ isAsync: true }, pool.feed({ ...source, open }, start, work.onSourceError));
  isOver = true;
  const lettingGo = Promise.all([
    ...inHand.slice(started).map(letGo),
    parts?.isOfRequest && pool.isStopped && parts.letGoOfRest(letGo),
  ]);
  if (parts?.isOfRequest) await work.patience.until(lettingGo);
  // With its source closed, an upload may never come to its end.
  await withinGrace(lettingGo);
}

async function letGo(input: unknown): Promise<void> {
  await read(() => fileOf(input))
    ?.close()
    .catch(lastResort);
}
