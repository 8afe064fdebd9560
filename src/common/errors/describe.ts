const MAX_KEYS = 5;
const MAX_NAME_LENGTH = 40;

/**
 * A value's type and a few key names, such as `Order {id, total}`: enough to recognise it, and
 * none of its data. Runs no getter and never throws.
 */
export function describe(value: unknown): string {
  if (value === null) return 'null';
  if (typeof value !== 'object') return typeof value;
  try {
    const isPlain = Object.getPrototypeOf(value) === Object.prototype;
    const type = isPlain ? 'Object' : printable(nameOf(classOf(value)) || 'Object');
    // These have a key for each element, so listing their keys would take linear time.
    if (Array.isArray(value) || ArrayBuffer.isView(value) || type === 'String') return type;
    // The keys of a stream are its internals, which mean nothing to a reader.
    if (!isPlain && Symbol.asyncIterator in value) return type;
    const keys = Object.keys(value);
    const shown = keys.slice(0, MAX_KEYS).filter(isFieldName);
    if (keys.length > shown.length) shown.push('…');
    return keys.length > 0 ? `${type} {${shown.join(', ')}}` : type;
  } catch {
    return 'object'; // A revoked proxy, or one whose traps throw.
  }
}

/**
 * Returns a short word unchanged. Any other name is quoted, and truncated if it is long, so that it
 * cannot forge a log line.
 */
export function printable(name: string): string {
  if (name.length > MAX_NAME_LENGTH) return JSON.stringify(`${name.slice(0, MAX_NAME_LENGTH)}…`);
  return /^[\w$-]+$/.test(name) ? name : JSON.stringify(name);
}

/** Matches words with at most one short number, such as `line2` or `content-type`. */
const FIELD_NAME = /^[\p{L}_$][\p{L}\p{M}_$-]*(\d{1,3}[\p{L}\p{M}_$-]*)?$/u;

/**
 * Whether a key looks like a field name. Other keys may be data, such as addresses, ids or tokens.
 */
function isFieldName(key: string): boolean {
  return key.length <= MAX_NAME_LENGTH && FIELD_NAME.test(key);
}

/** The keys that lead to a field, as in `items.0.name`. A key that may be data is shown as `*`. */
export function printablePath(keys: readonly PropertyKey[]): string {
  const isShown = (key: string): boolean => isFieldName(key) || /^\d{1,6}$/.test(key);
  return keys.map((key) => (isShown(String(key)) ? String(key) : '*')).join('.');
}

/** An object's nearest class. It skips a `constructor` that is a getter, as some of Node's are. */
export function classOf(value: object): unknown {
  const prototype = Object.getPrototypeOf(value) as object | null;
  return prototype && (ownData(prototype, 'constructor') ?? classOf(prototype));
}

/** A function's name, or an empty string. */
export function nameOf(fn: unknown): string {
  const name = ownData(fn, 'name');
  return typeof name === 'string' ? name : '';
}

/** A step's name: the string or symbol itself, a function's name, or an object's class name. */
export function stepName(step: string | symbol | object): string {
  if (typeof step === 'string') return step;
  if (typeof step === 'symbol') return step.description ?? 'symbol';
  return (
    nameOf(typeof step === 'function' ? step : classOf(step)).replace(/^(bound )+/, '') ||
    'anonymous'
  );
}

function ownData(holder: unknown, key: string): unknown {
  return holder && Object.getOwnPropertyDescriptor(holder, key)?.value;
}
