// What a step is called. A decorator or a spy puts another function or class in the place of the
// user's, and a predicate that asks for the step by name must still find it.
import { ancestry } from '../../common/errors/ancestry.js';
import { classOf, nameOf, stepName } from '../../common/errors/describe.js';
import type { Link } from '../run/types.js';
import type { StepOptions } from '../types/step-options.js';
import { dataOf, isName, type Name } from './method.js';

/** A method's name, or the name of a function, which may be one of the host's methods. */
export function nameOn(host: unknown, step: Name | object): string {
  const own = stepName(step);
  if (isName(step) || !host || dataOf(host, own) === step) return own;
  const key = keyOf(host, step);
  if (key === undefined) return own;
  // A field may merely hold a function, such as an injected one, which has replaced nothing.
  const isStandIn = own === 'anonymous' || isSpy(step) || dataOf(Object.getPrototypeOf(host), key);
  return isStandIn ? stepName(key) : own;
}

/** The name of an object's class. If that has none, the name of the nearest class with that `method`. */
export function classNameOf(step: object, method: Name): string {
  const own = stepName(step);
  if (own !== 'anonymous') return own;
  const named = [...ancestry(classOf(step))].find(nameOf) as { prototype: object } | undefined;
  return named && method in named.prototype ? stepName(named) : own;
}

/**
 * The name that a step's function or class has by itself. Journals know a step by this name, as the
 * records and idempotency keys of runs in flight are made from it.
 */
export function ownNameOf(link: Link): string {
  const { policies, inner } = link.shape ?? {};
  const given = (policies as StepOptions | undefined)?.name;
  return given ?? (inner ? ownNameOf(inner) : (link.ownName ?? link.name));
}

/** The key under which an object or a prototype of it has a function. Runs no getter. */
function keyOf(owner: object | null, fn: object): Name | undefined {
  if (!owner || owner === Object.prototype) return undefined;
  const holds = (key: Name): boolean => Object.getOwnPropertyDescriptor(owner, key)?.value === fn;
  return Reflect.ownKeys(owner).find(holds) ?? keyOf(Object.getPrototypeOf(owner) as object, fn);
}

/** The marks of Jest and Vitest, and of Sinon. */
const isSpy = (fn: object): boolean => '_isMockFunction' in fn || 'isSinonProxy' in fn;
