// Decides which path the tests take. By default no list ever gets hot, so the reducer runs alone.
// With LANES set, every list that can have a lane has one from its first call.
import { cache, warm } from '../../src/core/hot/cache.js';
import { tuning } from '../../src/core/hot/lane.js';
import { Pipe, pipeline } from '../../src/index.js';

export const SHIPPED = { ...tuning };

export function resetLanes(settings) {
  Object.assign(tuning, settings);
  Object.assign(cache, { lanes: Object.create(null), size: 0, counts: new Map(), calls: 0 });
}

const { LANES } = process.env;
const settings = { calls: LANES ? 1 : Infinity, mayGenerate: true };

export const mochaHooks = { beforeEach: () => resetLanes(settings) };

if (LANES) {
  for (const name of ['pipe', 'tryPipe']) {
    const method = Pipe.prototype[name];
    Object.defineProperty(Pipe.prototype, name, {
      value(subject, options, ...more) {
        const through = options?.through ?? options;
        resetLanes(settings);
        if (Array.isArray(through)) warm(through);
        return method.call(this, subject, options, ...more);
      },
    });
  }

  const pipelines = Object.getPrototypeOf(pipeline());
  const { run } = pipelines;
  for (const name of ['run', 'tryRun']) {
    const method = pipelines[name];
    pipelines[name] = function (...args) {
      // An aborted run counts as a call, and runs no step.
      (async () => run.call(this, undefined, { signal: AbortSignal.abort() }))().catch(() => {});
      return method.apply(this, args);
    };
  }
}
