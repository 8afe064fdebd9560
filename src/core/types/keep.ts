// What `keep` makes of its subject.
import type { Box, Filled } from './effect.js';

export interface Keeping<Key extends PropertyKey = PropertyKey> {
  readonly keep: Key;
}

/** Whether a subject is no object that can be copied, for sure. `any` and `never` have every key. */
export type IsNoRecord<Subject> = PropertyKey extends keyof Subject
  ? false
  : [Subject] extends [NoRecord]
    ? true
    : false;

type NoRecord =
  string | number | bigint | boolean | symbol | null | undefined | readonly unknown[] | BuiltIn;

/** These keep their contents where no copy of their properties reaches. */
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

/** What comes out of a list that passes `Subject` on with `Keys` added, where it knows of `Value` only. */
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

/** The private members of a class are lost in a flat type, which would then not pass for an instance. */
type Copy<Subject, Keys, Parts> =
  Filled<Publicly<Subject>, Keys> extends Box<Subject>
    ? Flat<Parts>
    : [Keys & keyof Subject] extends [never]
      ? Parts
      : Flat<Parts> extends Publicly<Subject>
        ? Subject & Flat<Parts>
        : Flat<Parts>;

type Publicly<Subject> = { [Name in keyof Subject]: Subject[Name] };

/** One object type, which an editor shows by its keys. Each key is worked out now, or a row of these would nest too deep. */
type Flat<Parts> = Parts[keyof Parts][] extends unknown[]
  ? { [Name in keyof Parts]: Parts[Name] }
  : never;
