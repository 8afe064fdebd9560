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

/**
 * The text for any thrown value: a primitive as a string, an object's message, or else its shape.
 */
export function messageOf(thrown: unknown): string {
  if (thrown === '') return thrown;
  return ownText(thrown) || read(() => textOfSilent(thrown)) || describe(thrown);
}

function ownText(thrown: unknown): string {
  if (Object(thrown) !== thrown) return String(thrown);
  const message = read(() => (thrown as Error).message);
  return typeof message === 'string' ? message : '';
}

/**
 * The text for a value that has no message, such as Node's AggregateError or an API response. It is
 * built from the messages nested inside the value.
 */
function textOfSilent(thrown: unknown): string {
  const { code } = thrown as { code?: unknown };
  const texts = textsIn(thrown, true, new Set()).slice(0, MAX_CAUSES);
  return texts.join('; ') || (isError(thrown) && typeof code === 'string' ? code : '');
}

/** Keys under which libraries put a message, or an array or a record of messages. */
const OF_MESSAGES = ['message', 'messages', 'errors', 'issues', 'constraints'];
/** Keys under which libraries put a single message, or an object that contains more. */
const OF_ERRORS = ['error', 'details', 'detail', 'reason'];
/** Keys of objects that may contain messages. A string under such a key is data, not a message. */
const OF_ENVELOPES = ['cause', 'children', 'response', 'body', 'data'];

/** The maximum number of objects to search. */
const MAX_SEARCHED = 64;

function textsIn(
  value: unknown,
  isMessage: boolean,
  seen: Set<unknown>,
  isTable = false,
): string[] {
  if (typeof value === 'string') return isMessage && value ? [value] : [];
  if (typeof value !== 'object' || !value || seen.has(value) || seen.size >= MAX_SEARCHED)
    return [];
  seen.add(value);
  const inEach = (items: unknown[]): string[] =>
    items.slice(0, MAX_SEARCHED).flatMap((item) => textsIn(item, isMessage, seen));
  if (Array.isArray(value)) return inEach(value);
  for (const key of [...OF_MESSAGES, ...OF_ERRORS, ...OF_ENVELOPES]) {
    const held = read(() => Reflect.get(value, key) as unknown);
    const texts = textsIn(held, !OF_ENVELOPES.includes(key), seen, OF_MESSAGES.includes(key));
    if (texts.length > 0) return texts;
  }
  return isTable ? inEach(Object.values(value)) : [];
}

/**
 * Reads from an unknown value while an error is being reported. If the read throws, this returns
 * `undefined`, so that the second error does not hide the first.
 */
export function read<T>(getter: () => T): T | undefined {
  try {
    return getter();
  } catch {
    return undefined;
  }
}
