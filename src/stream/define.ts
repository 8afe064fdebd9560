// Defines stages and terminals. They are plain functions, to which a run also passes its scope.
import { cancellable, inStepScope, type StreamScope } from '../core/extension.js';
import { from } from './from.js';
import { type Feed, type Items, Stream } from './stream.js';

/** The optional second argument of a stage or a terminal. In a list, the run passes it for you. */
export interface StreamOptions {
  /** Stops the stream and closes its source. The stream then fails with the signal's reason. */
  readonly signal?: AbortSignal | undefined;
}

/**
 * A step that takes items and returns a lazy async iterable. Nothing is read until the result is
 * read.
 */
export type Stage<In, Out> = (items: Items<In>, options?: StreamOptions) => AsyncIterable<Out>;

/** A step that reads all its items and returns a promise of a result. */
export type Terminal<In, Result> = (items: Items<In>, options?: StreamOptions) => Promise<Result>;

/**
 * Defines a stage. `host` is the `this` that the stage was called with, which its callback also
 * gets.
 */
export function defineStage<Out>(
  name: string,
  build: (upstream: Stream<unknown>, host: unknown) => Feed<Out>,
): (items: object, options?: StreamOptions) => AsyncIterable<Out> {
  return asStep(name, function (this: unknown, items: object, options?: StreamOptions) {
    const feed = build(from(items as Items<unknown>), this);
    if (!options) return new Stream(feed);
    return new Stream<Out>((push, reader) =>
      inStepScope(name, options, reader, (scope) => feed(push, scope)),
    );
  });
}

/**
 * Defines a terminal. If the scope is aborted when the feed returns, `consume` has not seen all
 * items.
 */
export function defineTerminal<Result>(
  name: string,
  consume: (upstream: Stream<unknown>, scope: StreamScope, host: unknown) => Promise<Result>,
): (items: object, options?: StreamOptions) => Promise<Result> {
  return asStep(name, async function (this: unknown, items: object, options?: StreamOptions) {
    const upstream = from(items as Items<unknown>);
    return inStepScope(name, options ?? {}, undefined, (scope) => consume(upstream, scope, this));
  });
}

/** Names a function, and marks it so that a run passes it the step's scope. */
export function asStep<Fn extends object>(name: string, fn: Fn): Fn {
  return Object.defineProperties(fn, { name: { value: name }, [cancellable]: { value: true } });
}
