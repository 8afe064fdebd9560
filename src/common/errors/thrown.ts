import { describe } from './describe.js';

/** Whether a value is an error, from this realm or another (`node:vm`, Jest, an iframe). */
export function isError(value: unknown): value is Error {
  return isA(value, Error) || read(() => ({}).toString.call(value)) === '[object Error]';
}

/** `instanceof` for a value that may be a revoked proxy. */
export function isA<T>(value: unknown, type: abstract new (...args: never) => T): value is T {
  try {
    return value instanceof type;
  } catch {
    return false;
  }
}

const MAX_CAUSES = 3;

/** The text of any thrown value: a primitive itself, an object's message, or else its shape. */
export function messageOf(thrown: unknown): string {
  if (thrown === '') return thrown;
  return ownText(thrown) || read(() => textOfSilent(thrown)) || describe(thrown);
}

function ownText(thrown: unknown): string {
  if (Object(thrown) !== thrown) return String(thrown);
  const message = read(() => (thrown as Error).message);
  return typeof message === 'string' ? message : '';
}

/** An error without a message, such as Node's AggregateError, speaks by what it holds. */
function textOfSilent(thrown: unknown): string {
  if (!isError(thrown)) return '';
  const { errors, code, cause } = thrown as Error & { errors?: unknown; code?: unknown };
  const held = Array.isArray(errors) ? errors.slice(0, MAX_CAUSES) : [cause];
  const texts = held.filter(isError).map(ownText).filter(Boolean);
  return texts.join('; ') || (typeof code === 'string' ? code : '');
}

/** Reads from a stranger's value while reporting an error, which a second error must not hide. */
export function read<T>(getter: () => T): T | undefined {
  try {
    return getter();
  } catch {
    return undefined;
  }
}
