import { type Callable, isFunction } from '../../common/check.js';
import { stepName } from '../../common/errors/describe.js';
import { PipeUsageError, suggestion } from '../../common/errors/usage-error.js';

export type Name = string | symbol;

const UNDERSCORE = 95;

/**
 * Whether every object inherits a method of this name. This is a `switch` because a Set lookup
 * takes longer than a small step.
 */
function isInherited(name: Name): boolean {
  switch (name) {
    case 'constructor':
    case 'toString':
    case 'toLocaleString':
    case 'valueOf':
    case 'hasOwnProperty':
    case 'isPrototypeOf':
    case 'propertyIsEnumerable':
      return true;
    default:
      return typeof name === 'string' && name.charCodeAt(0) === UNDERSCORE && name in {};
  }
}

export function isName(value: unknown): value is Name {
  return typeof value === 'string' || typeof value === 'symbol';
}

export function isStepName(value: unknown): boolean {
  return typeof value === 'string' && !isInherited(value);
}

/** Looks up the owner's current method of this name. Throws if there is none. */
export function methodOf(owner: unknown, name: Name): Callable {
  const method = (owner as Record<Name, unknown> | undefined)?.[name];
  if (isFunction(method) && !isInherited(name)) return method;
  throw new PipeUsageError(
    `${owner ? stepName(owner) : 'A pipeline without a host'} has no method ` +
      `${JSON.stringify(stepName(name))}.${suggestion(stepName(name), methodNames(owner))}`,
  );
}

/** Returns a function unchanged, and resolves a name to the owner's method. */
export function functionOf(given: Name | object, owner: unknown): Callable {
  return isName(given) ? methodOf(owner, given) : (given as Callable);
}

/** A property's value, or `undefined` if the property is a getter. */
export function dataOf(owner: unknown, name: Name): unknown {
  if (!owner) return undefined;
  const property = Object.getOwnPropertyDescriptor(owner, name);
  return property ? property.value : dataOf(Object.getPrototypeOf(owner), name);
}

function methodNames(owner: unknown): string[] {
  if (!owner) return [];
  const own = Object.entries(Object.getOwnPropertyDescriptors(owner))
    .filter(([name, { value }]) => isFunction(value) && !isInherited(name))
    .map(([name]) => name);
  return [...own, ...methodNames(Object.getPrototypeOf(owner))];
}
