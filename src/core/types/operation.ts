import type { Halt, HaltKey } from '../run/halt.js';
import type { Refusal } from '../run/refusal.js';
import type { EffectOfCall } from './call.js';
import type { ItemsOf } from './config.js';
import type { AlsoHalting, Filled, IsAnything, Member, Settled } from './effect.js';
import type { MemberOf } from './host.js';
import type { Halted, OutcomeWith } from './refusal.js';
import type { Schema } from './schema.js';
import type { NeededByCall } from './step-options.js';

declare const operates: unique symbol;

/** Carries an operation's types. It exists for the compiler only. */
export interface Operates<In = unknown, Out = unknown> {
  readonly [operates]: [In, Out];
}

/** The input type of `run`. It is `unknown` if a schema checks the input. */
export type InputOf<Self> = [Extract<ItemsOf<MemberOf<Self, 'input'>>, Schema>] extends [never]
  ? Self extends Operates<infer In>
    ? In
    : never
  : unknown;

type OutputOf<Self> = Self extends Operates<unknown, infer Out> ? Out : never;

/** The halt values and refusals of the operation's methods, and of the methods of its `hooks`. */
type HaltsOf<Self> = HaltsOfOwner<Self | ItemsOf<MemberOf<Self, 'hooks'>>>;

type HaltsOfOwner<Owner> = Owner extends unknown
  ? HaltsOfMethod<MemberOf<Owner, 'before' | 'around' | 'execute' | 'after'>>
  : never;

type HaltsOfMethod<Fn> = Fn extends (...args: never) => infer Result
  ? IsUndeclared<Member<Filled<Result, Fn>, HaltKey>> extends true
    ? Refusal
    : Declared<EffectOfCall<Fn, never>['halts']>
  : never;

/**
 * Whether a method has only the base class's signature. That allows a halt with `any` value, so it
 * says nothing about this operation's halts or refusals.
 */
type IsUndeclared<Halts> = Halts extends [infer Value] ? IsAnything<Value, Halts> : false;

type Declared<Halts> = unknown extends Halts ? never : Halts;

export type ValueOf<Self> = OutputOf<Self> | Halted<HaltsOf<Self>, Self>;

export type OutcomeOf<Self> = Self extends unknown
  ? OutcomeWith<OutputOf<Self>, HaltsOf<Self>, Self>
  : never;

export type OrHalts<Value, Halts> = Value | ([Halts] extends [never] ? never : Halt<Halts>);

/** The context that `execute` requires. */
export type NeededByOperation<Self> = NeededByCall<MemberOf<Self, 'execute'>>;

/** The function that an operation acts as when it is a step. */
export type OperationFunction<Self> = (
  subject: InputOf<Self>,
  step?: { readonly context: NeededByOperation<Self> },
) => Promise<OrHalts<OutputOf<Self>, HaltsOf<Self>>>;

export type OperationEffect<Self> = AlsoHalting<
  Settled<Filled<Promise<OutputOf<Self>>, Self>>,
  HaltsOf<Self>
>;
