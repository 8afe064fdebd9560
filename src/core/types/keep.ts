// How `keep` changes the type of its subject.
import type { Box, Filled } from './effect.js';

export interface Keeping<Key extends PropertyKey = PropertyKey> {
  readonly keep: Key;
}

/**
 * Whether a subject is certainly not an object that can be copied. `any` and `never` have every
 * key, and are allowed.
 */
export type IsNoRecord<Subject> = PropertyKey extends keyof Subject
  ? false
  : [Subject] extends [NoRecord]
    ? true
    : false;

type NoRecord =
  string | number | bigint | boolean | symbol | null | undefined | readonly unknown[] | BuiltIn;

/** These hold their contents in internal slots, which a copy of their properties would lose. */
type BuiltIn =
  | Date
  | RegExp
  | ReadonlyMap<unknown, unknown>
  | ReadonlySet<unknown>
  | ArrayBufferView
  | ((...args: never) => unknown);

/** `Subject` with `Result` under `Key`. */
export type With<Subject, Key extends PropertyKey, Result, IsOptional> = Subject extends unknown
  ? Copy<
      Subject,
      Key,
      [IsOptional] extends [never]
        ? Without<Subject, Key> & Record<Key, Result>
        : Key extends keyof Subject
          ? { [Name in keyof Subject]: Subject[Name] | (Name extends Key ? Result : never) }
          : Subject & Partial<Record<Key, Result>>
    >
  : never;

/**
 * The result of a list that passes `Subject` on with `Keys` added. The list itself knows that
 * result only as `Value`.
 */
export type Carried<Subject, Value, Keys> = [Keys] extends [never]
  ? Box<Subject> extends Box<Value>
    ? Subject
    : Subject & Value
  : Subject extends unknown
    ? Copy<Subject, Keys, Without<Subject, Keys> & Value>
    : never;

export type Without<Subject, Keys> = [Keys] extends [never]
  ? Subject
  : [Keys & keyof Subject] extends [never]
    ? Subject
    : keyof Subject extends Keys
      ? unknown
      : Omit<Subject, Keys & PropertyKey>;

/**
 * The type of the copy. Flattening drops a class's private members, and the result would no longer
 * be assignable to the class. So an instance keeps its class in an intersection where that is
 * possible.
 */
type Copy<Subject, Keys, Parts> =
  Filled<Publicly<Subject>, Keys> extends Box<Subject>
    ? Flat<Parts>
    : [Keys & keyof Subject] extends [never]
      ? Parts
      : Flat<Parts> extends Publicly<Subject>
        ? Subject & Flat<Parts>
        : Flat<Parts>;

type Publicly<Subject> = { [Name in keyof Subject]: Subject[Name] };

/**
 * Flattens an intersection into one object type, which an editor shows by its keys. The condition
 * evaluates each key at once. Otherwise a series of `keep` steps would nest too deeply.
 */
type Flat<Parts> = Parts[keyof Parts][] extends unknown[]
  ? { [Name in keyof Parts]: Parts[Name] }
  : never;
