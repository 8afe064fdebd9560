// Finds the lanes of lists that are written inline in the call, and so are new arrays every time.
// The cache holds names and counts, and never a host, a subject or a function.
import { isSignal } from '../options/call.js';
import type { Asked } from '../run/start.js';
import { type Lane, MISS } from './hand-over.js';
import { fitsLane, makeLane, tuning } from './lane.js';

const MAX_LANES = 256;
const MAX_LANES_PER_KEY = 8;
const MAX_COUNTS = 1024;
/**
 * Counting costs more than a run, so only one call in this many is counted. It is a prime so that
 * the sampling does not fall in step with a repeating pattern of calls.
 */
const SAMPLE = 61;

export const cache = {
  lanes: Object.create(null) as Record<string, Lane[] | undefined>,
  size: 0,
  counts: new Map<string, number>(),
  calls: 0,
};

const keyOf = (through: readonly unknown[]): string | number =>
  typeof through[0] === 'string' ? through[0] : through.length;

/**
 * Runs a `pipe` or `tryPipe` call in its list's lane. Returns MISS if there is no lane, or if the
 * call has options that lanes do not support.
 */
export function tryLanes(host: unknown, subject: unknown, options: unknown, role: Asked): unknown {
  if (cache.size === 0) return MISS;
  let through = options;
  let config, signal;
  if ((options as object | undefined)?.constructor === Object) {
    const call = options as Record<string, unknown>;
    for (const key in call)
      if (key !== 'through' && key !== 'config' && key !== 'signal') return MISS;
    ({ through, config, signal } = call);
    if (signal !== undefined && !isSignal(signal)) return MISS;
  }
  if (!host || !Array.isArray(through)) return MISS;
  const lanes = cache.lanes[keyOf(through)];
  for (let index = 0; lanes && index < lanes.length; index++) {
    const result = (lanes[index] as Lane)(
      host,
      subject,
      through,
      config,
      role,
      signal as AbortSignal | undefined,
    );
    if (result !== MISS) return result;
  }
  return MISS;
}

/** Counts a call that did not use a lane, and creates a lane once the list is hot. */
export function warm(through: readonly unknown[]): void {
  if (++cache.calls < Math.min(SAMPLE, tuning.calls)) return;
  cache.calls = 0;
  const lanes = cache.lanes[keyOf(through)] ?? [];
  const isFull = cache.size >= MAX_LANES || lanes.length >= MAX_LANES_PER_KEY;
  if (isFull || !fitsLane(through)) return;

  const { counts } = cache;
  const shape = through.map((step) => (typeof step === 'string' ? step : '')).join();
  const calls = (counts.get(shape) ?? 0) + SAMPLE;
  if (counts.size >= MAX_COUNTS) counts.clear();
  counts.set(shape, calls);
  if (calls < tuning.calls) return;
  // Never count this list again. Calls whose options bypass the lane would otherwise create a
  // second.
  counts.set(shape, -Infinity);
  const lane = makeLane(through, true);
  if (!lane) return;
  cache.lanes[keyOf(through)] = [...lanes, lane];
  cache.size++;
}
