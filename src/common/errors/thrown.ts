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

/** A value without a message, such as Node's AggregateError or an API's response, has those that it holds. */
function textOfSilent(thrown: unknown): string {
  const { code } = thrown as { code?: unknown };
  const texts = textsIn(thrown, true, new Set()).slice(0, MAX_CAUSES);
  return texts.join('; ') || (isError(thrown) && typeof code === 'string' ? code : '');
}

/** Where libraries put messages, or lists or tables of them. */
const OF_MESSAGES = ['message', 'messages', 'errors', 'issues', 'constraints'];
/** Where they put one message, or something that holds more. */
const OF_ERRORS = ['error', 'details', 'detail', 'reason'];
/** Where they put what may hold messages. A text there is data. */
const OF_ENVELOPES = ['cause', 'children', 'response', 'body', 'data'];

/** How many objects are searched. */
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

/** Reads from a stranger's value while reporting an error, which a second error must not hide. */
export function read<T>(getter: () => T): T | undefined {
  try {
    return getter();
  } catch {
    return undefined;
  }
}
