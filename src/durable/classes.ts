import {
  aFunction,
  checkOptions,
  checkValue,
  isFunction,
  isPlainObject,
  type Rule,
} from '../common/check.js';
import { ancestry, type Class, hidesState } from '../common/errors/ancestry.js';
import { nameOf } from '../common/errors/describe.js';
import { badValue } from '../common/errors/usage-error.js';
import { PipeUsageError } from '../index.js';
import { baseNameOf } from './errors.js';

/** Says how to record a class whose instances cannot be rebuilt from their properties. */
export interface Codec {
  /** The class. Each subclass needs its own entry. */
  readonly type: Class;
  /** Returns an instance's state, as any value that can be recorded. */
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- the entries of one array differ in type
  pack(instance: any): unknown;
  /** Rebuilds an instance from the state that `pack` returned. */
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- as above
  unpack(state: any): unknown;
}

/**
 * Classes to record. List a class itself if its instances can be rebuilt from their enumerable
 * properties, and otherwise a {@link Codec}.
 */
export type ClassList = readonly (Class | Codec)[];

export const aClassList: Rule = [
  'an array of functions, or of { type, pack, unpack }',
  (value) =>
    Array.isArray(value) &&
    value.findIndex((item) => !isFunction(item) && !isPlainObject(item)) < 0,
];

const CODEC_RULES = { type: aFunction, pack: aFunction, unpack: aFunction };

/** The user's classes. Records refer to them by name. */
export class Classes {
  readonly #byName = new Map<string, Class>();
  /** Keyed by prototype. A subclass may have more state, so it needs its own entry. */
  readonly #codecs = new Map<unknown, Codec>();

  constructor(classes: ClassList = []) {
    for (const entry of classes) {
      const codec = typeof entry === 'function' ? undefined : checkCodec(entry);
      const type = codec?.type ?? (entry as Class);
      const name = nameOf(type);
      if (!name || !type.prototype)
        throw badValue('Each of "classes"', 'a class with a name', type);
      if (this.#byName.has(name) && !this.has(type))
        throw new PipeUsageError(`Two of "classes" are named ${JSON.stringify(name)}.`);
      if (!codec && cannotBeRebuilt(type)) {
        throw new PipeUsageError(
          `The class ${name} has state that a record cannot hold: a #private member, or that of a ` +
            `built-in class. List it as { type: ${name}, pack, unpack }. Bytes, Maps, Sets and URLs need no entry.`,
        );
      }
      this.#byName.set(name, type);
      if (codec) this.#codecs.set(type.prototype, codec);
    }
  }

  codecOf(value: object): Codec | undefined {
    return this.#codecs.size > 0 ? this.#codecs.get(Object.getPrototypeOf(value)) : undefined;
  }

  codecNamed(name: string): Codec {
    const codec = this.#codecs.get(this.named(name).prototype);
    if (codec) return codec;
    throw new PipeUsageError(
      `A record has a packed ${JSON.stringify(name)}, whose entry in "classes" has no "unpack".`,
    );
  }

  has(type: unknown): boolean {
    return !!type && this.#byName.get(nameOf(type)) === type;
  }

  named(name: string): Class {
    const type = this.#byName.get(name);
    if (type) return type;
    throw new PipeUsageError(
      `A record has an instance of ${JSON.stringify(name)}, which is not among the journal's "classes".`,
    );
  }
}

function checkCodec(entry: Codec): Codec {
  checkOptions<Codec>('an entry of "classes"', entry, CODEC_RULES);
  for (const name of Object.keys(CODEC_RULES))
    checkValue(`The "${name}" of an entry of "classes"`, Reflect.get(entry, name), aFunction);
  return entry;
}

/** An instance is rebuilt from its properties, without calling its constructor. */
function cannotBeRebuilt(type: Class): boolean {
  for (const one of ancestry(type)) {
    if (baseNameOf(one) || nameOf(one) === 'Object') return false;
    if (hidesState(one)) return true;
  }
  return false;
}
