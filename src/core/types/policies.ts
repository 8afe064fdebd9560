// What `step`, `tap`, `keep`, `around`, `flow` and `lazy` do to the types of the step inside them.
import type { Refusal } from '../run/refusal.js';
import type { EffectOfCall } from './call.js';
import type { Absent, IfGiven, ItemsOf, ValueOf } from './config.js';
import type { Agreed } from './course.js';
import type { Box, Effect, Latest, Rest, Settled } from './effect.js';
import type { FunctionOf } from './function-of.js';
import type { Named } from './host.js';
import type { Keeping, With } from './keep.js';
import type { Operates, OperationEffect } from './operation.js';
import type { PipelineEffect, Typed } from './pipeline-state.js';
import type { Halted } from './refusal.js';
import type { Schema } from './schema.js';
import type { AnyFunction, AroundStep, FlowStep, LazyStep, PolicyStep } from './step.js';
import type { UndoName } from './undo.js';

/**
 * The effect of a step on `Subject`. An invalid step returns `any`, so that later steps report no
 * further errors.
 */
export type EffectOf<Host, Written, Subject> = Written extends string | symbol | AnyFunction
  ? BareEffect<FunctionOf<Host, Written>, Subject>
  : Written extends LazyStep<infer Built>
    ? EffectOf<Host, Built, Subject>
    : Written extends AroundStep<infer Wrapper>
      ? AroundEffect<FunctionOf<Host, Wrapper>, Subject>
      : Written extends FlowStep<infer Body>
        ? Waiting<BareEffect<FunctionOf<Host, Body>, Subject>>
        : PoliciesOf<Host, Written> extends Policies<infer Inner, infer Options, infer PassesOn>
          ? Policed<
              EffectOf<Host, Inner, Validated<Subject, Options>>,
              Subject,
              Options,
              PassesOn extends Keeping<infer Key>
                ? Keeps<Host, PolicyStep<Inner, Options, 'result'>, Subject, Key>
                : PassesOn
            >
          : ObjectEffect<Host, Written, Subject>;

type ObjectEffect<Host, Bare, Subject> =
  Bare extends Typed<never, infer Out, infer State>
    ? PipelineEffect<Out, State, Subject>
    : Bare extends Operates
      ? OperationEffect<Bare>
      : Bare extends (new () => infer Instance extends Operates)
        ? OperationEffect<Instance>
        : BareEffect<FunctionOf<Host, Bare>, Subject>;

type BareEffect<Fn, Subject> = Fn extends AnyFunction
  ? EffectOfCall<Fn, Subject>
  : // eslint-disable-next-line @typescript-eslint/no-explicit-any
    Effect<any, 'sync', never, Rest>;

type Waiting<Own> = Own extends Effect
  ? Effect<Own['value'], 'async', Own['halts'], Own['ending']>
  : never;

/**
 * The parts of a step with policies. Method names in its options have been replaced by the methods.
 */
export interface Policies<Inner, Options, PassesOn> {
  readonly parts: [Inner, Options, PassesOn];
}

export type PoliciesOf<Host, Written> =
  Written extends PolicyStep<infer Inner, infer Options, infer PassesOn>
    ? TakenApart<Host, Inner, WithDefaults<Inner, Options>, PassesOn>
    : Written extends { readonly stepOptions: infer Options }
      ? TakenApart<Host, Written, Options, 'result'>
      : false;

type WithDefaults<Inner, Options> = Inner extends { readonly stepOptions: infer Defaults }
  ? Omit<Defaults, keyof Options> & Options
  : Options;

type TakenApart<Host, Inner, Options, PassesOn> = Policies<
  ValueOf<Options, 'method'> extends string | symbol
    ? { process: FunctionOf<Inner, ValueOf<Options, 'method'>> }
    : Inner extends { readonly stepOptions: unknown }
      ? { process: FunctionOf<Host, Inner> }
      : Inner,
  [ValueOf<Options, 'skipOn' | UndoName>] extends [Absent]
    ? Options
    : {
        [Name in keyof Options]: Name extends 'skipOn' | UndoName
          ? WithMethods<Host, Inner, Options[Name]>
          : Options[Name];
      },
  PassesOn
>;

type WithMethods<Host, Inner, Option> = Option extends { readonly action: unknown }
  ? {
      [Name in keyof Option]: Name extends 'action'
        ? LookedUp<Host, Inner, Option[Name]>
        : Option[Name];
    }
  : LookedUp<Host, Inner, Option>;

/**
 * Resolves an option that is a method name. A step object's own method takes precedence over the
 * host's.
 */
type LookedUp<Host, Inner, Option> = Option extends string | symbol
  ? string extends Option
    ? UnknownMethod
    : symbol extends Option
      ? UnknownMethod
      : Named<
            Inner extends object & Record<Option, AnyFunction> ? Inner : Host,
            Option
          > extends Box<infer Method>
        ? Method extends AnyFunction
          ? Method
          : Missing<Option>
        : Missing<Option>
  : Option;

type UnknownMethod = (...args: unknown[]) => void;

/** Replaces a method that an option names but that does not exist. */
export interface Missing<Name = unknown> {
  readonly missing: Name;
}

type Policed<Inner, Subject, Options, PassesOn> = Inner extends Effect
  ? Effect<
      PassesOn extends 'subject'
        ? Subject
        : PassesOn extends Box<infer Kept>
          ? Kept
          : Inner['value'] | Bypassed<Subject, Options>,
      Latest<
        | Inner['timing']
        | ClockTiming<Options>
        | ValidatorTiming<ItemsOf<ValueOf<Options, 'validate'>>>
        | Agreed<UndoTiming<ValueOf<Options, 'rollback'>>>
        | Agreed<UndoTiming<ValueOf<Options, 'cleanup'>>>
      >,
      ValueOf<Options, 'continueOnError'> extends true
        ? Halted<Inner['halts'], Inner>
        : Inner['halts'],
      Inner['ending'] | Bypassed<Rest, Options>
    >
  : never;

/** The subject with the result of `Written` under `Key`, boxed. */
type Keeps<Host, Written, Subject, Key extends PropertyKey> =
  Own<Host, Written, Subject> extends [infer Result, infer IsOptional]
    ? Box<With<Subject, Key, Result, IsOptional>>
    : never;

/** A step's own result, and whether any wrapper around it may skip it or tolerate its error. */
type Own<Host, Written, Subject, IsOptional = never> =
  Written extends LazyStep<infer Built>
    ? Own<Host, Built, Subject, IsOptional>
    : PoliciesOf<Host, Written> extends Policies<infer Inner, infer Options, 'result'>
      ? Own<Host, Inner, Validated<Subject, Options>, IsOptional | Bypassed<true, Options>>
      : [EffectOf<Host, Written, Subject>['value'], IsOptional];

/** `Value` if the step may be skipped or its error tolerated, and otherwise `never`. */
type Bypassed<Value, Options> =
  ValueOf<Options, 'skipOn' | 'continueOnError'> extends false | Absent ? never : Value;

/** The type-level equivalent of `waitsByClock`. */
type ClockTiming<Options> =
  | IfSet<ValueOf<Options, 'timeout'>>
  | IfSet<ValueOf<ValueOf<Options, 'retry'>, 'delay'>>
  | IfSet<ValueOf<ValueOf<Options, 'retry'>, 'delayFor'>>;

type UndoTiming<Undo> = Undo extends { readonly action: infer Action }
  ? Latest<Agreed<TimingOf<Action>> | ClockTiming<Undo>>
  : TimingOf<Undo>;

type IfSet<Option> = IfGiven<Option, 'async', 'maybe', 'sync'>;

type TimingOf<Fn> = Fn extends AnyFunction ? Settled<ErasedResult<Fn>>['timing'] : 'sync';

type ErasedResult<Fn> = Fn extends (...args: never) => infer Result ? Box<Result> : never;

/**
 * A schema that is known to be asynchronous. Standard Schema has no flag for that, but Valibot sets
 * `async` and Yup always returns a promise.
 */
type Waits = { readonly async: true } | { readonly __isYupSchema__: boolean };

type ValidatorTiming<Validator> = Validator extends Waits
  ? 'async'
  : Validator extends Schema
    ? 'sync'
    : TimingOf<Validator>;

/** The subject that a step receives after its validators have run. */
export type Validated<Subject, Options> = Through<Subject, ValueOf<Options, 'validate'>>;

type Through<Subject, Validator> = Validator extends readonly [infer First, ...infer Others]
  ? Through<Through<Subject, First>, Others>
  : Validator extends Schema<infer Output>
    ? Output
    : // eslint-disable-next-line @typescript-eslint/no-explicit-any
      Validator extends (subject: any) => subject is infer Narrowed
      ? Box<Subject> extends Box<Narrowed>
        ? Subject
        : Subject & Narrowed
      : Subject;

type AroundEffect<Fn, Subject> = Fn extends AnyFunction
  ? Wrapping<Settled<ErasedResult<Fn>>, PassedOn<NextOf<Fn>, Subject>>
  : BareEffect<Fn, Subject>;

/**
 * An `unknown` result comes from a generic function, which can only return the result of the rest
 * of the list.
 */
type Wrapping<Own, Value> = Own extends Effect
  ? Effect<
      Value,
      Own['timing'] extends 'maybe'
        ? Box<Rest> extends Box<Own['value']>
          ? 'sync'
          : 'maybe'
        : Own['timing'],
      | Own['halts']
      | (unknown extends Own['value'] ? (0 extends 1 & Own['value'] ? Refusal : never) : never),
      (unknown extends Own['value'] ? Rest : Own['value']) | Exclude<Own['ending'], Rest>
    >
  : never;

export type NextOf<Fn> = Fn extends (subject: never, next: infer Next) => unknown ? Next : never;

/** The subject that `next` may pass to the rest of the list. */
type PassedOn<Next, Subject> = Next extends (...args: infer Args) => unknown
  ? Args extends [infer Other]
    ? Other
    : Args extends []
      ? Subject
      : Args extends [(infer Other)?]
        ? unknown extends Other
          ? Subject
          : Box<Subject> extends Box<Other>
            ? Subject
            : Subject | Other
        : Subject
  : Subject;
