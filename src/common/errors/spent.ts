// A stream can be read once. Trying its step again could only hide the first error behind that news.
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

/** Notes that the step that threw this has used its subject up. */
export function noteLastTry(thrown: unknown, subject: unknown, why: string): void {
  const original = originalError(thrown);
  if (Object(original) === original) lastTries.set(original as object, { subject, why });
}

/** Why another try on that subject would be in vain, if it would. */
export function whyLastTry(original: unknown, subject: unknown): string | undefined {
  const noted = lastTries.get(original as object);
  return noted?.subject === subject ? noted?.why : undefined;
}
