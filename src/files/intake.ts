import { lastResort } from '../common/errors/last-resort.js';
import { read } from '../common/errors/thrown.js';
import { sourceOf } from '../common/source.js';
import type { Cancellation } from '../common/timing/cancellation.js';
import { withinGrace } from '../common/timing/grace.js';
import { drive, promised, type Task } from '../common/timing/task.js';
import { until } from '../common/timing/until.js';
import { DEFAULTS, type EachOptions, makePlan, reduceEach } from '../core/extension.js';
import { refuse } from '../index.js';
import { claim } from '../stream/from.js';
import { DONE } from '../stream/stream.js';
import { takeUp } from '../stream/take-up.js';
import { fileOf, sourceIn } from './file.js';
import { Parts } from './parts.js';

export interface Work {
  /** Once this aborts, nobody waits for streams to be drained. */
  readonly caller: Cancellation;
  /** Once this aborts, nothing more is started. What is in flight finishes. */
  readonly stop: Cancellation;
  /** Processes one input, and resolves to whether it succeeded. */
  readonly start: (input: unknown, index: number) => Promise<boolean>;
  readonly onSourceError: (thrown: unknown) => void;
}

/** Processes the inputs as a batch, and closes any input that it has received but never started. */
export async function takeIn(inputs: object, work: Work, options: EachOptions = {}): Promise<void> {
  const source = sourceOf(inputs);
  const { size, isAsync } = source;
  const inHand = new Map(size === undefined ? [] : [...(inputs as Iterable<unknown>)].entries());
  for (const input of inHand.values()) takeUp(sourceIn(input));
  let iterator = undefined as Iterator<unknown> | Parts | undefined;
  let broken = undefined as { thrown: unknown } | undefined;
  let pulling: unknown;
  let count = 0;
  let isOver = false;

  function* pull(): Task {
    try {
      const opened = iterator ?? claim(inputs, () => source.open());
      iterator ??= isAsync
        ? new Parts(opened as AsyncIterator<unknown>)
        : (opened as Iterator<unknown>);
      const next = (yield iterator.next()) as IteratorResult<unknown>;
      if (next.done) iterator = undefined;
      else if (isOver) void letGo(next.value);
      else inHand.set(count, next.value);
    } catch (thrown) {
      iterator = undefined;
      if (isOver) lastResort(thrown);
      else broken = { thrown };
    }
    pulling = undefined;
  }

  /** The batch's subjects are the inputs' indices, so that it keeps no input. */
  function* next(): Task<IteratorResult<number>> {
    if (size === undefined && !work.stop.aborted) pulling = drive({ isAsync }, pull());
    if (pulling) yield until(work.stop, pulling as Promise<void>);
    return inHand.has(count) && !work.stop.aborted ? { value: count++ } : DONE;
  }

  async function start(index: number): Promise<unknown> {
    const input = inHand.get(index);
    inHand.delete(index);
    return (await work.start(input, index)) || refuse('failed');
  }

  const open = (): object => ({ next: () => drive({ isAsync }, next()) });
  const indices = { size, [isAsync ? Symbol.asyncIterator : Symbol.iterator]: open };
  try {
    await reduceEach(makePlan(undefined, [start], DEFAULTS), indices, 'outcome', options);
  } finally {
    isOver = true;
    const request = iterator instanceof Parts && iterator.isOfRequest && iterator;
    if (!request) {
      const closing = promised(() => iterator?.return?.()).catch(lastResort);
      await (pulling ? withinGrace(closing) : closing);
    }
    const rest = request && request.letGoOfRest(letGo);
    const lettingGo = Promise.all([rest, ...Array.from(inHand.values(), letGo)]);
    if (request) await until(work.caller, lettingGo);
    // An upload whose source is closed may never end, so the wait is limited.
    await withinGrace(lettingGo);
    if (broken) work.onSourceError(broken.thrown);
  }
}

async function letGo(input: unknown): Promise<void> {
  await read(() => fileOf(input))
    ?.close()
    .catch(lastResort);
}
