// Makes stages and terminals: plain functions that a run also gives its signal.
import { isCausedByAbort, onAbort, reasonOf, throwIfAborted } from '../common/timing/signal.js';
import { cancellable } from '../core/extension.js';
import { Demand } from './demand.js';
import { from } from './from.js';
import { type Feed, type Items, Stream } from './stream.js';

/** The optional second argument of a stage or a terminal. A pipe passes its own. */
export interface StreamOptions {
  readonly signal?: AbortSignal | undefined;
}

/** A step from items to a lazy async iterable. */
export type Stage<In, Out> = (items: Items<In>, options?: StreamOptions) => AsyncIterable<Out>;

/** A step that reads items to their end. */
export type Terminal<In, Result> = (items: Items<In>, options?: StreamOptions) => Promise<Result>;

/** `host` is the `this` that the stage was called with, for its callback. */
export function defineStage<In, Out>(
  name: string,
  build: (upstream: Stream<In>, host: unknown) => Feed<Out>,
): Stage<In, Out> {
  return asStep(name, function (this: unknown, items: Items<In>, options?: StreamOptions) {
    const feed = build(from(items), this);
    const signal = options?.signal;
    return new Stream<Out>(
      signal
        ? (push, demand) =>
            demand.within((inner) => abortable(signal, inner, () => feed(push, inner)))
        : feed,
    );
  });
}

/** `consume` must not take a stream for whole if the demand is over when its feed returns. */
export function defineTerminal<In, Result>(
  name: string,
  consume: (upstream: Stream<In>, demand: Demand, host: unknown) => Promise<Result>,
): Terminal<In, Result> {
  return asStep(name, async function (this: unknown, items: Items<In>, options?: StreamOptions) {
    const upstream = from(items);
    const demand = new Demand();
    return abortable(options?.signal, demand, () => consume(upstream, demand, this));
  });
}

/** Names a function, and has a run give it its signal. */
export function asStep<Fn extends object>(name: string, fn: Fn): Fn {
  return Object.defineProperties(fn, { name: { value: name }, [cancellable]: { value: true } });
}

/** Ends the demand when the signal aborts, and then throws its reason. */
async function abortable<Result>(
  signal: AbortSignal | undefined,
  demand: Demand,
  work: () => Promise<Result>,
): Promise<Result> {
  const stopListening = onAbort(signal, () => demand.end(reasonOf(signal as AbortSignal)));
  try {
    const result = await work();
    throwIfAborted(signal);
    return result;
  } catch (thrown) {
    throw signal?.aborted && isCausedByAbort(thrown, reasonOf(signal)) ? reasonOf(signal) : thrown;
  } finally {
    stopListening();
  }
}
