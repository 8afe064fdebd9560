import { describe } from './errors/describe.js';
import { read } from './errors/thrown.js';
import { PipeUsageError } from './errors/usage-error.js';

/** A synchronous or asynchronous iterable, ready to be opened. */
export interface Source {
  readonly isAsync: boolean;
  /** The number of items, if the iterable has a `length` or a `size`. */
  readonly size: number | undefined;
  open(): Iterator<unknown> | AsyncIterator<unknown>;
}

/** Accepts an iterable or an async iterable. Rejects a string, which is usually a mistake. */
export function sourceOf(subjects: unknown, what = 'The subjects'): Source {
  for (const key of [Symbol.asyncIterator, Symbol.iterator]) {
    const open = read(() => Reflect.get(subjects as object, key) as unknown);
    if (typeof open === 'function' && !(subjects instanceof String)) {
      const isAsync = key === Symbol.asyncIterator;
      const { length, size = length } = (isAsync ? {} : subjects) as Record<string, unknown>;
      return {
        isAsync,
        size: typeof size === 'number' ? size : undefined,
        open: open.bind(subjects) as Source['open'],
      };
    }
  }
  throw new PipeUsageError(
    `${what} must be an iterable or an async iterable, and not a string; got ${describe(subjects)}.`,
  );
}
