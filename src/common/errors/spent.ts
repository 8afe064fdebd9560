// A stream can be read only once. Retrying its step would just hide the first error behind an
// "already read" error.
import { originalError } from './pipe-error.js';

const spent = new WeakSet<object>();
const lastTries = new WeakMap<object, { readonly subject: unknown; readonly why: string }>();

/** The error for a source that has been read already. */
export function spentError(message: string): Error {
  const error = new Error(message);
  spent.add(error);
  return error;
}

export const isSpentError = (original: unknown): original is Error => spent.has(original as object);

/** Records that the step that threw this error has consumed its subject. */
export function noteLastTry(thrown: unknown, subject: unknown, why: string): void {
  const original = originalError(thrown);
  if (Object(original) === original) lastTries.set(original as object, { subject, why });
}

/** The reason why a retry with this subject cannot work, if there is such a reason. */
export function whyLastTry(original: unknown, subject: unknown): string | undefined {
  const noted = lastTries.get(original as object);
  return noted?.subject === subject ? noted?.why : undefined;
}
