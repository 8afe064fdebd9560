// How a step is known again after a restart. Keys and records in flight depend on every character of this.
import { createHash } from 'node:crypto';
import type { SingleEffect } from '../core/run/rollback.js';
import type { Run } from '../core/run/run.js';

const MAX_DIGESTS = 1024;

/** Every run of a list asks for the same ones, and a hash is the dearest part of a record. */
const digests = new Map<string, string>();

export function digest(...parts: unknown[]): string {
  const text = JSON.stringify(parts);
  let known = digests.get(text);
  if (known) return known;
  if (digests.size >= MAX_DIGESTS) digests.clear();
  digests.set(text, (known = createHash('sha256').update(text).digest('hex').slice(0, 16)));
  return known;
}

/** The way from `top`, or from the run's start, to the current step. Attempts are no part of it. */
export function placeOf(run: Run, top?: Run): unknown[] {
  const place: unknown[] = [run.index];
  for (const at of run.lineage()) {
    if (at === top) break;
    if (at.parent && at.turn !== undefined) place.push(at.turn, at.origin);
  }
  return place;
}

/** Gives each step of a run its idempotency key. */
export class Keys {
  readonly #visits = new Map<string, number>();
  readonly #ofEffects = new WeakMap<SingleEffect, Map<string, string>>();

  /** A step that is reached again was undone in between, and so is a new effect, unless told otherwise. */
  next(run: Run): string {
    const place = JSON.stringify(placeOf(run));
    const known = run.effect && (this.#ofEffects.get(run.effect) ?? new Map<string, string>());
    const visit = this.#visits.get(place) ?? 0;
    const key = known?.get(place) ?? digest(place, visit);
    this.#visits.set(place, visit + 1);
    if (known) this.#ofEffects.set(run.effect as SingleEffect, known.set(place, key));
    return key;
  }
}
