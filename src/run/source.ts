import { describe } from '../errors/describe.js';
import { read } from '../errors/thrown.js';
import { PipeUsageError } from '../errors/usage-error.js';

/** An iterable of either timing, ready to be opened. */
export interface Source {
  readonly isAsync: boolean;
  open(): Iterator<unknown> | AsyncIterator<unknown>;
}

/** Accepts an iterable or an async iterable, but not a string, which is seldom meant as one. */
export function sourceOf(subjects: unknown): Source {
  for (const key of [Symbol.asyncIterator, Symbol.iterator]) {
    const open = read(() => Reflect.get(subjects as object, key) as unknown);
    if (typeof open === 'function' && !(subjects instanceof String)) {
      return { isAsync: key === Symbol.asyncIterator, open: open.bind(subjects) as Source['open'] };
    }
  }
  throw new PipeUsageError(
    `The subjects must be an iterable or an async iterable, and not a string; got ${describe(subjects)}.`,
  );
}
