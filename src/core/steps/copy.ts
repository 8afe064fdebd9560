// The copy of a subject that `keep` passes on.
import { isPlainObject } from '../../common/check.js';
import { ancestry, hidesState } from '../../common/errors/ancestry.js';
import { classOf, nameOf } from '../../common/errors/describe.js';
import { isError } from '../../common/errors/thrown.js';
import type { Name } from './method.js';

/**
 * Matches the helpers that TypeScript, Babel, esbuild and swc emit for #private members on older
 * targets.
 */
const COMPILED_PRIVATE = /_class_?private_?(field|method)|__private(Get|Add)/i;

const verdicts = new WeakMap<object, boolean>();

/**
 * Whether all of an object's state is in its properties. If not, its methods would fail on a copy.
 */
export function isCopyable(subject: unknown): subject is object {
  if (isPlainObject(subject)) return true;
  if (typeof subject !== 'object' || !subject) return false;
  const type = classOf(subject);
  if (typeof type !== 'function') return false;
  if (!verdicts.has(type)) verdicts.set(type, ![...ancestry(type)].some(cannotBeCopied));
  return !!verdicts.get(type);
}

function cannotBeCopied(type: unknown): boolean {
  // These are built in, but have no hidden state. They are matched by name, because each realm has
  // its own classes.
  if (/^(Object|(Aggregate|Eval|Range|Reference|Syntax|Type|URI)?Error)$/.test(nameOf(type)))
    return false;
  return hidesState(type) || COMPILED_PRIVATE.test(String(type));
}

/**
 * A shallow copy with one more property. The copy of an instance keeps its class, and no setter
 * runs.
 */
export function copyWith(subject: object, key: Name, value: unknown): object {
  if (isPlainObject(subject)) return { ...subject, [key]: value };
  const copy = Object.create(Object.getPrototypeOf(subject) as object) as object;
  for (const name of Reflect.ownKeys(subject)) {
    const own = Object.getOwnPropertyDescriptor(subject, name) as PropertyDescriptor;
    // The engine's `stack` getter works only on the original error, so copy its value.
    const isData = 'value' in own || (name === 'stack' && isError(subject));
    const content = isData ? { value: Reflect.get(subject, name) as unknown, writable: true } : own;
    Object.defineProperty(copy, name, {
      ...content,
      enumerable: !!own.enumerable,
      configurable: true,
    });
  }
  return Object.defineProperty(copy, key, { value, ...ORDINARY });
}

const ORDINARY = { enumerable: true, writable: true, configurable: true };
