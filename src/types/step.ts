/* eslint-disable @typescript-eslint/no-explicit-any -- a list holds steps of every type */
import type { Box, Effect, EffectOfCall } from './effect.js';

/** Anything that can stand in a list of steps. */
export type Step =
  string | symbol | ((subject: any) => unknown) | { readonly process: (subject: any) => unknown };

/**
 * Infers the public members of `this`. Inside a class `this` is a type parameter, on which no
 * condition is ever decided; a mapped type sees through it.
 */
export type Members<Host> = { [Name in keyof Host]: Host[Name] } | object;

declare const problem: unique symbol;

/** Stands in for a step that cannot take what the one before it gives. */
export interface StepMismatch<Types> {
  readonly [problem]: Types;
}

/** The member of that name, boxed. This avoids `keyof`, which lists a large class at each use. */
type Named<Host, Name extends PropertyKey> = Name extends NotSteps
  ? undefined
  : Host extends Record<Name, infer Member>
    ? Box<Member>
    : undefined;

// eslint-disable-next-line @typescript-eslint/no-wrapper-object-types -- what every object inherits
type NotSteps = keyof Object | `${'pipe' | 'tryPipe'}${'' | 'Each'}` | 'pipeConfig';

/**
 * `expected` is `Written` if the step can take `Subject`. Otherwise it is a type that `Written`
 * does not fit and that spells out the problem, which the compiler then reports on that step.
 */
export type Verdict<Host, Written, Subject> = Written extends unknown
  ? TargetVerdict<Host, Written, Subject, Written>
  : never;

type TargetVerdict<Host, Target, Subject, Written> = Target extends string | symbol
  ? Named<Host, Target> extends Box<infer Method>
    ? CallVerdict<Method, Subject, Written>
    : { expected: NoSuchMethod<Target, Exclude<keyof Host, NotSteps | number | Target>> }
  : [Written] extends [(...args: never) => unknown]
    ? { expected: (subject: Subject) => unknown }
    : CallVerdict<FunctionOf<Host, Target>, Subject, Written>;

type CallVerdict<Fn, Subject, Written> = [Fn] extends [(subject: Subject) => unknown]
  ? { expected: Written }
  : { expected: StepMismatch<Mismatch<Fn, Subject>> };

/**
 * What `this` must be for a name to take `Subject`. It matters only where a generic class leaves
 * the verdict open, as an open verdict lets every step pass.
 */
export type Proof<Host, Name, Subject> = [Name] extends [string | symbol]
  ? [Takes<FunctionOf<Host, Name>, Subject>] extends [false]
    ? unknown
    : [Takes<FunctionOf<Host, Name>, Subject>] extends [true]
      ? unknown
      : Record<Name, (subject: Subject) => unknown>
  : unknown;

type Takes<Fn, Subject> = [Fn] extends [(subject: Subject) => unknown] ? true : false;

type Mismatch<Fn, Subject> = [Fn] extends [(subject: infer Takes) => unknown]
  ? { takes: Takes; butGets: Subject }
  : [Fn] extends [(...args: never) => unknown]
    ? 'a step gets one argument, but this one needs more'
    : 'this is not a method';

/** With the real names in the union, the compiler suggests the nearest and editors offer them. */
type NoSuchMethod<Name, Names> = Names | StepMismatch<Name>;

type FunctionOf<Host, Target> = Target extends string | symbol
  ? Named<Host, Target> extends Box<infer Method>
    ? Method
    : undefined
  : Target extends (...args: never) => unknown
    ? Target
    : Target extends { readonly process: infer Process }
      ? Process
      : undefined;

/** What a step makes of `Subject`. After a faulty one anything goes, so it is reported alone. */
export type EffectOf<Host, Target, Subject> = Target extends unknown
  ? FunctionOf<Host, Target> extends (...args: never) => unknown
    ? EffectOfCall<FunctionOf<Host, Target>, Subject>
    : Effect<any, 'sync'>
  : never;
