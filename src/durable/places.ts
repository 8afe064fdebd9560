// How a step is known again after a restart. Keys and records in flight depend on every character of this.
import { createHash } from 'node:crypto';
import type { SingleEffect } from '../run/rollback.js';
import type { Run } from '../run/run.js';

export const digest = (...parts: unknown[]): string =>
  createHash('sha256').update(JSON.stringify(parts)).digest('hex').slice(0, 16);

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
