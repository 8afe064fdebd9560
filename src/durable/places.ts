// Identifies a step across restarts. The keys and records of unfinished runs depend on this output,
// so it must not change.
import { createHash } from 'node:crypto';
import { type Scope, singleEffectOf, type Undoer } from '../core/extension.js';

const MAX_DIGESTS = 1024;

/**
 * A cache. Every run of a list needs the same digests, and hashing is the most expensive part of a
 * record.
 */
const digests = new Map<string, string>();

export function digest(...parts: unknown[]): string {
  const text = JSON.stringify(parts);
  let known = digests.get(text);
  if (known) return known;
  if (digests.size >= MAX_DIGESTS) digests.clear();
  digests.set(text, (known = createHash('sha256').update(text).digest('hex').slice(0, 16)));
  return known;
}

/**
 * The path from `top`, or from the start of the run, to the step of `scope`. It does not include
 * attempt numbers.
 */
export function positionOf(scope: Scope, top?: Scope): unknown[] {
  const position: unknown[] = [scope.place.index];
  for (let at = scope; at.parent && at !== top; at = at.parent) {
    const { turn, parent } = at;
    if (turn !== undefined)
      position.push(typeof turn === 'number' ? turn : turn.label, parent.place.index);
  }
  return position;
}

/** Gives each step of a run its idempotency key. */
export class Keys {
  readonly #visits = new Map<string, number>();
  readonly #ofSteps = new WeakMap<object, string>();
  readonly #ofEffects = new WeakMap<object, Map<string, string>>();

  /**
   * A step that is reached again was undone in between, so it gets a new key, unless it is inside
   * an idempotent step.
   */
  next(scope: Scope): string {
    const position = JSON.stringify(positionOf(scope));
    const effect = singleEffectOf(scope);
    const known = effect && (this.#ofEffects.get(effect) ?? new Map<string, string>());
    const visit = this.#visits.get(position) ?? 0;
    const key = known?.get(position) ?? digest(position, visit);
    this.#visits.set(position, visit + 1);
    if (effect && known) this.#ofEffects.set(effect, known.set(position, key));
    this.#ofSteps.set(scope.place, key);
    return key;
  }

  /** Notes that a step's work received a different key from the key that `next` returned. */
  replace(scope: Scope, key: string): void {
    this.#ofSteps.set(scope.place, key);
  }

  /** The key of one run of a step's rollback or clean-up, and the step's own key if it has one. */
  nextForUndo(scope: Scope, { kind, layer }: Undoer): { key: string; stepKey: string | undefined } {
    const position = JSON.stringify(positionOf(scope));
    const undo = JSON.stringify([kind, layer, position]);
    const visit = this.#visits.get(undo) ?? 0;
    this.#visits.set(undo, visit + 1);
    // Even in an idempotent flow, an effect that has been undone is a new effect the next time.
    const effect = singleEffectOf(scope);
    if (effect && kind === 'rollback') this.#ofEffects.get(effect)?.delete(position);
    return { key: digest(undo, visit), stepKey: this.#ofSteps.get(scope.place) };
  }
}
