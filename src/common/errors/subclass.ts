import { alsoInstanceOf, brand } from './brand.js';
import { classOf, nameOf } from './describe.js';
import { isA, isError } from './thrown.js';

type ErrorClass = abstract new (...args: never) => Error;

const subclasses = new WeakMap<ErrorClass, WeakMap<ErrorClass, ErrorClass>>();

/**
 * The subclass of `kind` for errors of class `original`. It extends the subclass for the parent
 * class of `original`.
 */
export function subclassFor<Kind extends ErrorClass>(kind: Kind, original: ErrorClass): Kind {
  let ofKind = subclasses.get(kind);
  if (!ofKind) subclasses.set(kind, (ofKind = new WeakMap()));
  let subclass = ofKind.get(original);
  if (!subclass) {
    const parent = original === Error ? kind : subclassFor(kind, parentOf(original));
    subclass = class extends (parent as unknown as ErrorConstructor) {};
    const name = nameOf(original);
    nameClass(subclass, name ? `${kind.name}.${name}` : parent.name);
    alsoInstanceOf(subclass, (value) => isA(value, kind) && beganAs(value, original));
    ofKind.set(original, subclass);
  }
  return subclass as Kind;
}

function beganAs(wrapper: Error, type: ErrorClass): boolean {
  const { original } = wrapper as { original?: unknown };
  return type === Error ? isError(original) : isA(original, type);
}

/** Names one of this package's error classes, and makes `instanceof` work across package copies. */
export function defineError(type: ErrorClass, name: string): void {
  nameClass(type, name);
  brand(type, name);
}

/** Gives a class and its instances a name that a minifier cannot change. */
function nameClass(type: ErrorClass, name: string): void {
  for (const target of [type, type.prototype]) {
    Object.defineProperty(target, 'name', { value: name, writable: true, configurable: true });
  }
}

/** Whether a value is `Error` or a class that extends it, in any realm. */
export function isErrorClass(value: unknown): value is ErrorClass {
  return typeof value === 'function' && 'message' in Object(value.prototype);
}

/** The parent error class. Another realm's `Error` has none, so it is placed under our `Error`. */
function parentOf(type: ErrorClass): ErrorClass {
  const parent = classOf(type.prototype as object);
  return isErrorClass(parent) && isA(type.prototype, parent) ? parent : Error;
}
