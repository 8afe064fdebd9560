// Checks that a step accepts its subject, and builds the compiler's message if it does not.
import type { FirstParameter } from './call.js';
import type { Absent, ValueOf } from './config.js';
import type { Box } from './effect.js';
import type { Flow } from './flow.js';
import type { FunctionOf } from './function-of.js';
import type { KeysOf, Named, NamesOf } from './host.js';
import type { IsNoRecord, Keeping } from './keep.js';
import type { NoSuchMethod as NoSuchMethodInside, Shown, StepMismatch } from './mismatch.js';
import type { Offer } from './offer.js';
import type { EffectOf, Missing, Policies, PoliciesOf, Validated } from './policies.js';
import type { Narrowing } from './schema.js';
import type { StepContext } from './step-options.js';
import type { AnyFunction, AroundStep, FlowStep, LazyStep } from './step.js';
import type { ActionOf, UndoName, Untaken } from './undo.js';

/**
 * The real names are in the union, so that the compiler suggests the closest and editors list them.
 */
type NoSuchMethod<Name, Names> = Names | StepMismatch<Name>;

/**
 * The verdict on an unknown method name. A wrapper gets a different type, because a message about a
 * union would start with the wrapper's own long type.
 */
interface Unnamed<Host, Written, Name, Names = Exclude<NamesOf<Host>, Name>> {
  expected: Written extends string | symbol
    ? NoSuchMethod<Name, Names>
    : NoSuchMethodInside<Name, Names>;
}

/**
 * If the step accepts `Subject`, `expected` is a type that `Written` is assignable to. Otherwise
 * `expected` describes the problem, and the compiler reports it on that step.
 */
export type Verdict<Host, Written, Subject> = Written extends AnyFunction
  ? { expected: (subject: Subject) => unknown }
  : InnerVerdict<
      Host,
      Written extends object ? Written | Offer<KeysOf<Host>> : Written,
      Written,
      Subject,
      undefined
    >;

type InnerVerdict<Host, Written, Inner, Subject, Second> = string extends Inner
  ? { expected: Written }
  : Inner extends string | symbol
    ? Named<Host, Inner> extends Box<infer Method>
      ? CallVerdict<Written, Method, Subject, Second>
      : Unnamed<Host, Written, Inner>
    : Inner extends LazyStep<infer Built>
      ? InnerVerdict<Host, Written, Built, Subject, Second>
      : Inner extends AroundStep<infer Wrapper>
        ? InnerVerdict<Host, Written, Wrapper, Subject, never>
        : Inner extends FlowStep<infer Body>
          ? InnerVerdict<Host, Written, Body, Subject, Flow<never>>
          : PoliciesOf<Host, Inner> extends Policies<infer Target, infer Options, infer PassesOn>
            ? (PassesOn extends Keeping ? IsNoRecord<Subject> : false) extends true
              ? { expected: StepMismatch<{ keepNeedsAPlainObject: true; butGets: Subject }> }
              : PolicyVerdict<Host, Written, Target, Subject, Options>
            : CallVerdict<Written, FunctionOf<Host, Inner>, Subject, Second>;

type PolicyVerdict<Host, Written, Target, Subject, Options> = [MissingIn<Options>] extends [never]
  ? [ValueOf<Options, 'skipOn'>] extends [
      boolean | Absent | ((subject: Subject, method: string, through: readonly never[]) => unknown),
    ]
    ? ValidatorProblem<Subject, ValueOf<Options, 'validate'>> extends [infer Problem]
      ? { expected: StepMismatch<{ validate: Problem }> }
      : UndoVerdict<Host, Written, Target, Validated<Subject, Options>, Options>
    : { expected: StepMismatch<{ skipOn: Mismatch<ValueOf<Options, 'skipOn'>, Subject, string> }> }
  : MissingIn<Options> extends Missing<infer Name>
    ? Unnamed<Host, Written, Name>
    : never;

type MissingIn<Options> = Extract<ActionOf<ValueOf<Options, 'skipOn' | UndoName>>, Missing>;

/**
 * The problem with the first predicate that cannot accept its input, in a one-element tuple.
 * Otherwise `false`.
 */
type ValidatorProblem<Subject, Validator> = Validator extends readonly [
  infer First,
  ...infer Others,
]
  ? ValidatorProblem<Subject, First> extends [infer Problem]
    ? [Problem]
    : ValidatorProblem<Validated<Subject, { validate: First }>, Others>
  : Validator extends AnyFunction
    ? Validator extends Narrowing | ((subject: Subject) => unknown)
      ? false
      : [Mismatch<Validator, Subject, undefined>]
    : false;

type UndoVerdict<Host, Written, Target, Subject, Options> = [ValueOf<Options, UndoName>] extends [
  Absent,
]
  ? InnerVerdict<Host, Written, Target, Subject, StepContext<never>>
  : UndoProblem<Options, EffectOf<Host, Target, Subject>['value'], Subject> extends [infer Problem]
    ? { expected: StepMismatch<Problem> }
    : InnerVerdict<Host, Written, Target, Subject, StepContext<never>>;

/**
 * The problem with a step's rollback, or else with its clean-up, in a one-element tuple. Otherwise
 * `false`.
 */
type UndoProblem<Options, Result, Subject> = [
  Untaken<ValueOf<Options, 'rollback'>, Result, Subject>,
] extends [never]
  ? [Untaken<ValueOf<Options, 'cleanup'>, Result, Subject>] extends [never]
    ? false
    : [{ cleanupMustTake: Untaken<ValueOf<Options, 'cleanup'>, Result, Subject> }]
  : [{ rollbackMustTake: Untaken<ValueOf<Options, 'rollback'>, Result, Subject> }];

type CallVerdict<Written, Fn, Subject, Second> = [Fn] extends [
  (subject: Subject, second: Second) => unknown,
]
  ? { expected: Written }
  : { expected: StepMismatch<Mismatch<Fn, Subject, Second>> };

type Mismatch<Fn, Subject, Second> = [Fn] extends [
  (subject: never, second: infer Next, ...rest: never[]) => unknown,
]
  ? Box<Subject> extends Box<FirstParameter<Fn>>
    ? [Second] extends [undefined]
      ? TooManyParameters<Next>
      : Second extends Next
        ? 'it needs more arguments than a step gets'
        : { secondParameterTakes: Shown<Next>; butGets: Shown<Second> }
    : { takes: FirstParameter<Fn>; butGets: Subject }
  : 'this is not a method';

type TooManyParameters<Next> =
  StepContext<never> extends Next
    ? 'it needs more arguments than a bare step gets: wrap it in step(), or in flow()'
    : Flow<never> extends Next
      ? 'it needs more arguments than a bare step gets: wrap it in flow(), as step() gives no Flow'
      : 'it needs more arguments than a step gets';

/**
 * The type that `this` must have for the named method to accept `Subject`. It matters only in a
 * generic class, where the verdict may be deferred, and a deferred verdict accepts every step.
 */
export type Proof<Host, Name, Subject> = [Name] extends [string | symbol]
  ? Verdict<Host, Name, Subject>['expected'] extends Name
    ? unknown
    : OpenProof<Host, Name, Subject>
  : unknown;

type OpenProof<Host, Name extends PropertyKey, Subject> = [
  Takes<FunctionOf<Host, Name>, Subject>,
] extends [false]
  ? unknown
  : [Takes<FunctionOf<Host, Name>, Subject>] extends [true]
    ? unknown
    : Record<Name, (subject: Subject) => unknown>;

type Takes<Fn, Subject> = [Fn] extends [(subject: Subject) => unknown] ? true : false;
