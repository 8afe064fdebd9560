// Converts values to JSON and back.
import { types } from 'node:util';
import { isPlainObject } from '../common/check.js';
import { classOf, describe, nameOf, printablePath } from '../common/errors/describe.js';
import { isError, messageOf, read } from '../common/errors/thrown.js';
import { packBuiltIn, unpackBuiltIn } from './built-ins.js';
import type { Classes } from './classes.js';
import { packError, unpackError, unpackWrapper } from './errors.js';
import type { Packed, PackedFields } from './format.js';
import { define } from './rebuild.js';

type Fields = Record<string, unknown>;

/**
 * Packs the values of one step. The step's subject is available in a replay too, so it need not be
 * stored.
 */
export class Packer {
  /**
   * Whether the record includes the step's changes to its subject, so that a result may refer to
   * the subject.
   */
  isSubjectKnown = false;
  readonly #holders = new Set<unknown>();
  readonly #keys: PropertyKey[] = [];

  constructor(
    readonly classes: Classes,
    private readonly subject: unknown,
  ) {}

  pack(value: unknown): Packed {
    if (value === null || typeof value === 'string' || typeof value === 'boolean') return value;
    if (value === undefined) return { $: 'undefined' };
    if (typeof value === 'bigint') return { $: 'bigint', text: String(value) };
    if (Object.is(value, -0)) return { $: 'number', text: '-0' };
    if (typeof value === 'number')
      return Number.isFinite(value) ? value : { $: 'number', text: String(value) };
    if (typeof value !== 'object') throw this.#refusal(`a ${typeof value}`);
    if (value === this.subject && this.isSubjectKnown) return { $: 'subject' };
    if (this.#holders.has(value)) throw this.#refusal('circular');
    this.#holders.add(value);
    try {
      return this.#packObject(value);
    } finally {
      this.#holders.delete(value);
    }
  }

  /** Packs a step's input, which is usually the subject. */
  packInput(input: unknown): Packed {
    return input === this.subject ? { $: 'subject' } : this.pack(input);
  }

  /** Never throws. If the value cannot be recorded, its message is stored instead. */
  packThrown(thrown: unknown): Packed {
    return read(() => [this.pack(thrown)])?.[0] ?? (thrown === null ? null : messageOf(thrown));
  }

  packFields(holder: object, keys: readonly string[] = this.#keysOf(holder)): PackedFields {
    return fieldsFrom(keys, (key) => this.#packMember(holder, key));
  }

  /** Whether an object is recorded property by property. */
  isOpen(value: object): boolean {
    if (this.classes.codecOf(value)) return false;
    if (Array.isArray(value)) return nameOf(classOf(value)) === 'Array';
    return isPlainObject(value) || (this.classes.has(classOf(value)) && !isError(value));
  }

  unpack(packed: Packed): unknown {
    if (typeof packed !== 'object' || packed === null) return packed;
    if (Array.isArray(packed)) return packed.map((item) => this.unpack(item));
    const fields = packed.fields as PackedFields;
    switch (packed.$) {
      case undefined:
        return this.unpackFields(packed);
      case 'undefined':
        return undefined;
      case 'bigint':
        return BigInt(packed.text as string);
      case 'number':
        return Number(packed.text);
      case 'date':
        return new Date(this.unpack(packed.time as Packed) as number);
      case 'subject':
        return this.subject;
      case 'spread':
        return { ...(this.subject as object), ...this.unpackFields(fields) };
      case 'error':
        return unpackError(packed, this);
      case 'wrapper':
        return unpackWrapper(packed, this);
      case 'built-in':
        return unpackBuiltIn(packed.class as string, this.unpack(packed.state as Packed));
      case 'custom':
        return this.classes
          .codecNamed(packed.class as string)
          .unpack(this.unpack(packed.state as Packed));
      default:
        return define(this.#blank(packed.class), this.unpackFields(fields), true);
    }
  }

  unpackFields(fields: PackedFields): Fields {
    return fieldsFrom(Object.keys(fields), (key) => this.unpack(fields[key] as Packed));
  }

  #packObject(value: object): Packed {
    const codec = this.classes.codecOf(value);
    if (codec)
      return {
        $: 'custom',
        class: nameOf(codec.type),
        state: this.pack(codec.pack(value)),
      };
    if (isError(value)) return packError(value, this);
    const name = nameOf(classOf(value));
    if (name === 'Date' && types.isDate(value))
      return { $: 'date', time: this.pack(value.getTime()) };
    if (!this.isOpen(value)) {
      const state = packBuiltIn(name, value);
      if (state !== undefined) return { $: 'built-in', class: name, state: this.pack(state) };
      throw this.#refusal(`of type ${describe(value)}, which is not among the journal's "classes"`);
    }
    if (Array.isArray(value)) return Array.from(value, (_, at) => this.#packMember(value, at));
    if (this.classes.has(classOf(value)))
      return { $: 'object', class: name, fields: this.packFields(value) };
    if (!Object.getPrototypeOf(value))
      return { $: 'object', class: null, fields: this.packFields(value) };
    const added = this.#addedToSubject(value as Fields);
    if (added) return { $: 'spread', fields: this.packFields(value, added) };
    const fields = this.packFields(value);
    return Object.hasOwn(fields, '$') ? { $: 'object', fields } : fields;
  }

  /**
   * For `{ ...subject, more }`, the keys that were added or changed. Storing the whole object would
   * make each record larger than the last.
   */
  #addedToSubject(value: Fields): string[] | undefined {
    const { subject } = this;
    if (!this.isSubjectKnown || this.#holders.size > 1 || !isPlainObject(subject)) return undefined;
    const [own, keys] = [Object.keys(subject), this.#keysOf(value)];
    if (own.length === 0 || own.some((key, at) => key !== keys[at])) return undefined;
    return keys.filter((key, at) => at >= own.length || !Object.is(value[key], subject[key]));
  }

  #keysOf(holder: object): string[] {
    const symbols = Object.getOwnPropertySymbols(holder);
    if (symbols.some((key) => ({}).propertyIsEnumerable.call(holder, key)))
      throw this.#refusal('an object with a symbol as a key');
    return Object.keys(holder);
  }

  #packMember(holder: object, key: PropertyKey): Packed {
    this.#keys.push(key);
    try {
      return this.pack(Reflect.get(holder, key));
    } finally {
      this.#keys.pop();
    }
  }

  #blank(name: Packed | undefined): object {
    if (name === undefined) return {};
    return Object.create(
      name === null ? null : (this.classes.named(name as string).prototype as object),
    ) as object;
  }

  #refusal(fault: string): TypeError {
    return new TypeError(`${printablePath(this.#keys) || 'it'} is ${fault}`);
  }
}

/** Equivalent to `Object.fromEntries`, which is several times slower. */
function fieldsFrom<Value>(
  keys: readonly string[],
  valueOf: (key: string) => Value,
): Record<string, Value> {
  const fields: Record<string, Value> = {};
  for (const key of keys) {
    // Assigning to `__proto__` would set the prototype.
    if (key in fields) define(fields, { [key]: valueOf(key) }, true);
    else fields[key] = valueOf(key);
  }
  return fields;
}
