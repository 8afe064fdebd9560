// Finds the lanes of lists that are written at the call, and so are new arrays every time.
// It holds names and counts, and never a host, a subject or a function.
import { fitsLane, heat, type Lane, makeLane, MISS } from './lane.js';

const MAX_LANES = 256;
const MAX_LANES_PER_KEY = 8;
const MAX_COUNTS = 1024;
/** Counting costs more than a run, so one call in this many is counted. A prime breaks cycles. */
const SAMPLE = 61;

export const cache = { lanes: new Map<unknown, Lane[]>(), size: 0, counts: new Map<string, number>(), calls: 0 };

const keyOf = (through: readonly unknown[]): unknown =>
  typeof through[0] === 'string' ? through[0] : through.length;

/** Runs a call of `pipe` down its list's lane. Gives MISS if there is none, or if it is no plain call. */
export function tryLanes(host: unknown, subject: unknown, options: unknown): unknown {
  let through = options;
  let config;
  if ((options as object | undefined)?.constructor === Object) {
    for (const key in options as object) if (key !== 'through' && key !== 'config') return MISS;
    ({ through, config } = options as Record<string, unknown>);
  }
  if (!host || !Array.isArray(through)) return MISS;
  const lanes = cache.lanes.get(keyOf(through));
  for (let index = 0; lanes && index < lanes.length; index++) {
    const result = (lanes[index] as Lane)(host, subject, through, config);
    if (result !== MISS) return result;
  }
  return MISS;
}

/** Notes a call of a valid list that has no lane, and makes one when the list has proved hot. */
export function warm(through: readonly unknown[]): void {
  if (++cache.calls < Math.min(SAMPLE, heat.calls)) return;
  cache.calls = 0;
  const lanes = cache.lanes.get(keyOf(through)) ?? [];
  const isFull = cache.size >= MAX_LANES || lanes.length >= MAX_LANES_PER_KEY;
  if (isFull || heat.calls === Infinity || !fitsLane(through)) return;

  const { counts } = cache;
  const shape = through.map((step) => (typeof step === 'string' ? step : '')).join();
  const calls = (counts.get(shape) ?? 0) + SAMPLE;
  if (counts.size >= MAX_COUNTS) counts.clear();
  counts.set(shape, calls);
  const lane = calls >= heat.calls && makeLane(through, 'open');
  if (!lane) return;
  cache.lanes.set(keyOf(through), [...lanes, lane]);
  cache.size++;
}
