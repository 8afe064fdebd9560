// What `keep` makes of its subject.
import type { Box } from './effect.js';
import type { Bypassed, EffectOf, Policies, PoliciesOf, Validated } from './policies.js';
import type { LazyStep } from './step.js';

export interface Keeping<Key extends PropertyKey = PropertyKey> {
  readonly keep: Key;
}

/** Whether a subject is no plain object for sure. `any` and `never` have every key. */
export type IsNoRecord<Subject> = PropertyKey extends keyof Subject
  ? false
  : [Subject] extends [NoRecord]
    ? true
    : false;

type NoRecord = string | number | bigint | boolean | symbol | null | undefined | readonly unknown[];

/** The subject with the result of `Written` under `Key`, boxed. */
export type Keeps<Host, Written, Subject, Key extends PropertyKey> =
  Own<Host, Written, Subject> extends [infer Result, infer IsOptional]
    ? Box<With<Subject, Key, Result, IsOptional>>
    : never;

/** A step's own result, and whether any wrapper about it may pass it over. */
type Own<Host, Written, Subject, IsOptional = never> =
  Written extends LazyStep<infer Built>
    ? Own<Host, Built, Subject, IsOptional>
    : PoliciesOf<Host, Written> extends Policies<infer Inner, infer Options, 'result'>
      ? Own<Host, Inner, Validated<Subject, Options>, IsOptional | Bypassed<true, Options>>
      : [EffectOf<Host, Written, Subject>['value'], IsOptional];

type With<Subject, Key extends PropertyKey, Result, IsOptional> = Subject extends unknown
  ? Flat<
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
    ? Flat<Without<Subject, Keys> & Value>
    : never;

export type Without<Subject, Keys> = [Keys] extends [never]
  ? Subject
  : [Keys & keyof Subject] extends [never]
    ? Subject
    : keyof Subject extends Keys
      ? unknown
      : Omit<Subject, Keys & PropertyKey>;

/** One object type, which an editor shows by its keys. Each key is worked out now, or a row of these would nest too deep. */
type Flat<Parts> = Parts[keyof Parts][] extends unknown[]
  ? { [Name in keyof Parts]: Parts[Name] }
  : never;
