// Decides which path the tests take. By default no list ever gets hot, so the reducer runs alone.
// With LANES=generated or LANES=loop, every list that can have a lane has one from its first call.
import { cache, warm } from '../../src/hot/cache.js';
import { tuning } from '../../src/hot/lane.js';
import { Pipe, pipeline } from '../../src/index.js';

export const SHIPPED = { ...tuning };

export function resetLanes(settings) {
  Object.assign(tuning, settings);
  Object.assign(cache, { lanes: Object.create(null), size: 0, counts: new Map(), calls: 0 });
}

const { LANES } = process.env;
const settings = { calls: LANES ? 1 : Infinity, mayGenerate: LANES !== 'loop' };

export const mochaHooks = { beforeEach: () => resetLanes(settings) };

if (LANES) {
  const { pipe } = Pipe.prototype;
  Object.defineProperty(Pipe.prototype, 'pipe', {
    value(subject, options) {
      const through = options?.through ?? options;
      resetLanes(settings);
      if (Array.isArray(through)) warm(through);
      return pipe.call(this, subject, options);
    },
  });

  const pipelines = Object.getPrototypeOf(pipeline());
  const { run } = pipelines;
  pipelines.run = function (...args) {
    // An aborted run counts as a call, and runs no step.
    (async () => run.call(this, undefined, { signal: AbortSignal.abort() }))().catch(() => {});
    return run.apply(this, args);
  };
}
