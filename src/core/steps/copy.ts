// The copy of a subject that `keep` passes on.
import { isPlainObject } from '../../common/check.js';
import { ancestry, hidesState } from '../../common/errors/ancestry.js';
import { classOf, nameOf } from '../../common/errors/describe.js';
import { isError } from '../../common/errors/thrown.js';
import type { Name } from './method.js';

/** How TypeScript, Babel, esbuild and swc reach a #private member, for targets that have none. */
const COMPILED_PRIVATE = /_class_?private_?(field|method)|__private(Get|Add)/i;

const verdicts = new WeakMap<object, boolean>();

/** Whether an object's properties are all its state. The methods of any other would fail on a copy. */
export function isCopyable(subject: unknown): subject is object {
  if (isPlainObject(subject)) return true;
  if (typeof subject !== 'object' || !subject) return false;
  const type = classOf(subject);
  if (typeof type !== 'function') return false;
  if (!verdicts.has(type)) verdicts.set(type, ![...ancestry(type)].some(cannotBeCopied));
  return !!verdicts.get(type);
}

function cannotBeCopied(type: unknown): boolean {
  // These are built in, but have only properties. They go by name, as each realm has its own.
  if (/^(Object|(Aggregate|Eval|Range|Reference|Syntax|Type|URI)?Error)$/.test(nameOf(type)))
    return false;
  return hidesState(type) || COMPILED_PRIVATE.test(String(type));
}

/** A shallow copy with one more property. That of an instance has its class, and runs no setter. */
export function copyWith(subject: object, key: Name, value: unknown): object {
  if (isPlainObject(subject)) return { ...subject, [key]: value };
  const copy = Object.create(Object.getPrototypeOf(subject) as object) as object;
  for (const name of Reflect.ownKeys(subject)) {
    const own = Object.getOwnPropertyDescriptor(subject, name) as PropertyDescriptor;
    // An engine's getter for a stack works only on the error itself.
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
