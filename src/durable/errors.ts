// Converts errors to and from records. An error must never be lost, so a property that cannot be
// recorded is left out instead.
import { ancestry } from '../common/errors/ancestry.js';
import { sharedKey } from '../common/errors/brand.js';
import { classOf, nameOf } from '../common/errors/describe.js';
import { kindFor, type PipeErrorDetails } from '../common/errors/pipe-error.js';
import { isA, read } from '../common/errors/thrown.js';
import {
  HandlerError,
  IterationError,
  OperationError,
  PipeError,
  PipeUsageError,
  TimeoutError,
  ValidationError,
} from '../index.js';
import type { Packed, PackedFields } from './format.js';
import { define, kindNameOf, KINDS } from './rebuild.js';

/** Packs the values that an error contains. */
interface Packer {
  readonly classes: { has(type: unknown): boolean; named(name: string): unknown };
  pack(value: unknown): Packed;
  packInput(input: unknown): Packed;
  packThrown(thrown: unknown): Packed;
  unpackFields(fields: PackedFields): Record<string, unknown>;
}

type Base = new (...args: never) => Error;

const LANGUAGE: Record<string, Base> = {
  ...{ Error, AggregateError, EvalError, RangeError, ReferenceError, SyntaxError, TypeError },
  ...{ URIError, DOMException },
};
const OURS: Record<string, Base> = {
  OperationError,
  PipeUsageError,
  TimeoutError,
  ValidationError,
};

/** The name of an error class that every process has, in any realm and any copy of this package. */
export function baseNameOf(type: unknown): string | undefined {
  const name = nameOf(type);
  const isOurs =
    Object.hasOwn(OURS, name) && Object.hasOwn((type as Base).prototype as object, sharedKey(name));
  return isOurs || Object.hasOwn(LANGUAGE, name) ? name : undefined;
}

interface PackedPlain {
  readonly base: string;
  /** The error's nearest ancestor among the journal's `classes`, if it has one. */
  readonly listed?: string;
  /**
   * The names of the classes from there down to the error's own class. Stand-ins are created for
   * them.
   */
  readonly unlisted: readonly string[];
  readonly fields: PackedFields;
  /** The properties that are not enumerable. */
  readonly hidden: PackedFields;
}

export function packError(error: Error, packer: Packer): PackedFields {
  if (isA(error, PipeError)) return packWrapper(error, packer);
  const types = [...ancestry(classOf(error))];
  const base = types.map(baseNameOf).find(Boolean) ?? 'Error';
  const known = types.findIndex((type) => packer.classes.has(type) || baseNameOf(type));
  const fields: [string, Packed][] = [];
  const hidden: [string, Packed][] = [];
  const ofGetters = ['name', 'message', 'stack', ...(base === 'ValidationError' ? ['issues'] : [])];
  // A stand-in class has no getters, so `code` is stored. A DOMException derives its code from its
  // name.
  if (base !== 'DOMException' && 'code' in error && !packer.classes.has(types[0]))
    ofGetters.push('code');
  for (const key of new Set([...ofGetters, ...Object.getOwnPropertyNames(error)])) {
    const packed = read(() => packer.pack(Reflect.get(error, key)));
    const isShown = {}.propertyIsEnumerable.call(error, key);
    if (packed !== undefined) (isShown ? fields : hidden).push([key, packed]);
  }
  return {
    $: 'error',
    base,
    ...(packer.classes.has(types[known]) && { listed: nameOf(types[known]) }),
    unlisted: types.slice(0, Math.max(known, 0)).map(nameOf).reverse(),
    fields: Object.fromEntries(fields),
    hidden: Object.fromEntries(hidden),
  };
}

export function unpackError(packed: PackedFields, packer: Packer): Error {
  const { base, listed, unlisted, fields, hidden } = packed as unknown as PackedPlain;
  const Base = OURS[base] ?? LANGUAGE[base] ?? Error;
  const type = unlisted.reduce(standIn, listed ? (packer.classes.named(listed) as Base) : Base);
  const { issues, ...unseen } = packer.unpackFields(hidden);
  const { name, message } = { ...unseen, ...packer.unpackFields(fields) };
  const args =
    base === 'AggregateError' ? [[]] : [message, base === 'DOMException' ? name : issues];
  // The base constructor sets up the internal state. The user's constructor is not called.
  const error = Reflect.construct(Base, args, type) as Error;
  define(error, base === 'ValidationError' || !issues ? unseen : { ...unseen, issues }, false);
  return define(error, packer.unpackFields(fields), true);
}

const standIns = new WeakMap<Base, Map<string, Base>>();

/** Creates a class with that name, so that the error and its wrapper keep their original names. */
function standIn(parent: Base, name: string): Base {
  const known = standIns.get(parent) ?? new Map<string, Base>();
  const type = known.get(name) ?? class extends (parent as ErrorConstructor) {};
  standIns.set(parent, known.set(name, Object.defineProperty(type, 'name', { value: name })));
  return type;
}

function packWrapper(error: PipeError, packer: Packer): PackedFields {
  const { name, message, method, path, irreversibleStep } = error;
  const earlierErrors = error.earlierErrors.map((one) => packer.packThrown(one));
  return {
    $: 'wrapper',
    kind: kindNameOf(error),
    ...{ name, message, method, path: [...path] },
    ...(isA(error, IterationError) && { index: error.index }),
    ...(isA(error, HandlerError) && { stepError: packer.packThrown(error.stepError) }),
    cause: packer.packThrown(error.cause),
    subject: read(() => packer.packInput(error.subject)) ?? packer.pack(undefined),
    rollbackErrors: error.rollbackErrors.map((one) => packer.packThrown(one)),
    ...(irreversibleStep !== undefined && { irreversibleStep }),
    ...(earlierErrors.length > 0 && { earlierErrors }),
  };
}

export function unpackWrapper(packed: PackedFields, packer: Packer): Error {
  const {
    kind,
    name,
    message,
    earlierErrors = [],
    irreversibleStep,
    ...details
  } = packer.unpackFields(packed);
  const Kind = kindFor(KINDS[kind as 'ReducerError'], details.cause);
  const error = new Kind(details as unknown as PipeErrorDetails);
  return define(
    define(
      error,
      { earlierErrors, ...(irreversibleStep !== undefined && { irreversibleStep }) },
      true,
    ),
    { name, message },
    false,
  );
}
