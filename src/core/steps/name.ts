// Works out a step's name. A decorator or a spy replaces the user's function or class, but a
// predicate that looks for the step by name must still find it.
import { isFunction } from '../../common/check.js';
import { ancestry } from '../../common/errors/ancestry.js';
import { classOf, nameOf, stepName } from '../../common/errors/describe.js';
import type { Link } from '../run/types.js';
import type { StepOptions } from '../types/step-options.js';
import { dataOf, isName, type Name } from './method.js';

/**
 * The name of a step that is given as a name or as a function. A function that has replaced one of
 * the host's methods takes that method's name.
 */
export function nameOn(host: unknown, step: Name | object): string {
  const own = stepName(step);
  if (isName(step) || !host || dataOf(host, own) === step) return own;
  const key = keyOf(host, step);
  if (key === undefined) return own;
  // A field may simply hold a function, such as an injected dependency, which keeps its own name.
  const isStandIn = own === 'anonymous' || isSpy(step) || dataOf(Object.getPrototypeOf(host), key);
  return isStandIn ? stepName(key) : own;
}

/**
 * The name of an object's class. An anonymous class takes the name of its nearest named ancestor,
 * if that has the `method`.
 */
export function classNameOf(step: object, method: Name): string {
  const own = stepName(step);
  if (own !== 'anonymous') return own;
  const named = [...ancestry(classOf(step))].find(nameOf) as { prototype: object } | undefined;
  return named && method in named.prototype ? stepName(named) : own;
}

/**
 * The name of a step's function or class itself. Journals identify a step by this name, because the
 * records and idempotency keys of runs in flight are derived from it.
 */
export function ownNameOf(link: Link): string {
  const { policies, inner } = link.shape ?? {};
  const given = (policies as StepOptions | undefined)?.name;
  return given ?? (inner ? ownNameOf(inner) : (link.ownName ?? link.name));
}

/** The key under which the host has `fn`, as a field or as a method of any of its classes. */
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

/**
 * Listing a prototype's keys takes microseconds, so they are cached. That is safe because a spy
 * replaces a method but adds no new name.
 */
const methodKeys = new WeakMap<object, readonly Name[]>();

/** The keys of a prototype's methods, including inherited methods and excluding getters. */
function methodKeysOf(owner: Methods | undefined): readonly Name[] {
  if (!owner) return [];
  let keys = methodKeys.get(owner);
  if (!keys) {
    const all = new Set([...Reflect.ownKeys(owner), ...methodKeysOf(parentOf(owner))]);
    methodKeys.set(owner, (keys = [...all].filter((key) => isFunction(dataOf(owner, key)))));
  }
  return keys;
}

/** Recognises the spies of Jest, Vitest and Sinon. */
const isSpy = (fn: object): boolean => '_isMockFunction' in fn || 'isSinonProxy' in fn;
