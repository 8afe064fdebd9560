import { describe } from './describe.js';
import { defineError } from './subclass.js';

/**
 * Thrown for a mistake in the program, such as an unknown method name or an invalid option. It is
 * never wrapped, no error handler receives it, and no setting suppresses it.
 *
 * @see docs/errors.md
 */
export class PipeUsageError extends Error {
  static {
    defineError(this, 'PipeUsageError');
  }
}

/**
 * The error for an invalid argument or option. Do not use it for a subject, because the message
 * shows a primitive's value.
 */
export function badValue(what: string, allowed: string, value: unknown): PipeUsageError {
  const isPrimitive = Object(value) !== value;
  const text = typeof value === 'string' ? JSON.stringify(value) : isPrimitive && String(value);
  return new PipeUsageError(`${what} must be ${allowed}; got ${text || describe(value)}.`);
}

/**
 * A sentence that suggests the candidate nearest to a misspelt name. It is empty unless there is a
 * near miss, in which at most a third of the two names' letters differ.
 */
export function suggestion(name: string, candidates: readonly string[]): string {
  const shares = candidates.map(
    (other) => distance(name.toLowerCase(), other.toLowerCase()) / (name.length + other.length),
  );
  const least = Math.min(...shares);
  return least <= 1 / 3
    ? ` Did you mean ${JSON.stringify(candidates[shares.indexOf(least)])}?`
    : '';
}

/** The fewest letters to insert or delete, so that two swapped letters count as a near miss. */
function distance(from: string, to: string): number {
  let row = Array.from({ length: to.length + 1 }, (_, length) => length);
  for (const letter of from) {
    let left = Infinity;
    row = row.map((above, at, previous) => {
      const kept = to[at - 1] === letter ? previous[at - 1] : undefined;
      return (left = kept ?? Math.min(left, above) + 1);
    });
  }
  return row[to.length] as number;
}
