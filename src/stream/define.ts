// Makes stages and terminals: plain functions that a run also gives its scope.
import { cancellable, inStepScope, type StreamScope } from '../core/extension.js';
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

/** `consume` must not take a stream for whole if the scope is aborted when its feed returns. */
export function defineTerminal<Result>(
  name: string,
  consume: (upstream: Stream<unknown>, scope: StreamScope, host: unknown) => Promise<Result>,
): (items: object, options?: StreamOptions) => Promise<Result> {
  return asStep(name, async function (this: unknown, items: object, options?: StreamOptions) {
    const upstream = from(items as Items<unknown>);
    return inStepScope(name, options ?? {}, undefined, (scope) => consume(upstream, scope, this));
  });
}

/** Names a function, and has a run give it its scope. */
export function asStep<Fn extends object>(name: string, fn: Fn): Fn {
  return Object.defineProperties(fn, { name: { value: name }, [cancellable]: { value: true } });
}
