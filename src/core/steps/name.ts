// What a step is called. A decorator or a spy puts another function or class in the place of the
// user's, and a predicate that asks for the step by name must still find it.
import { isFunction } from '../../common/check.js';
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

/** The key under which a host has a function, as a field or as a method of any class that it extends. */
function keyOf(host: object, fn: object): Name | undefined {
  for (const key of Reflect.ownKeys(host))
    if (Object.getOwnPropertyDescriptor(host, key)?.value === fn) return key;
  for (let owner = parentOf(host); owner; owner = parentOf(owner))
    for (const key of methodKeysOf(owner)) if (owner[key] === fn) return key;
  return undefined;
}

type Methods = Record<Name, unknown>;

function parentOf(owner: object): Methods | undefined {
  const parent = Object.getPrototypeOf(owner) as Methods | null;
  return parent && parent !== Object.prototype ? parent : undefined;
}

/** Listing these takes microseconds. They are kept, as a spy replaces a method and adds no new name. */
const methodKeys = new WeakMap<object, readonly Name[]>();

/** The keys of a prototype's methods, inherited ones too, and of no getter. */
function methodKeysOf(owner: Methods | undefined): readonly Name[] {
  if (!owner) return [];
  let keys = methodKeys.get(owner);
  if (!keys) {
    const all = new Set([...Reflect.ownKeys(owner), ...methodKeysOf(parentOf(owner))]);
    methodKeys.set(owner, (keys = [...all].filter((key) => isFunction(dataOf(owner, key)))));
  }
  return keys;
}

/** The marks of Jest and Vitest, and of Sinon. */
const isSpy = (fn: object): boolean => '_isMockFunction' in fn || 'isSinonProxy' in fn;
