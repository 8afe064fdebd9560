// Whether a step can take its subject, and what the compiler says when it cannot.
import type { Box } from './effect.js';
import type { Flow } from './flow.js';
import type { IsNoRecord, Keeping } from './keep.js';
import type { EffectOf, Policies, PoliciesOf, Validated } from './policies.js';
import type { StepContext } from './step-options.js';
import type {
  AnyFunction,
  AroundStep,
  FlowStep,
  FunctionOf,
  LazyStep,
  Named,
  NotSteps,
} from './step.js';

declare const problem: unique symbol;

/** Stands in for a step that does not fit its place. */
export interface StepMismatch<Problem> {
  readonly [problem]: Problem;
}

/** With the real names in the union, the compiler suggests the nearest and editors offer them. */
type NoSuchMethod<Name, Names> = Names | StepMismatch<Name>;

/**
 * `expected` is a type that `Written` fits if it can take `Subject`. Otherwise it is one that
 * spells out the problem, which the compiler then reports on that step.
 */
export type Verdict<Host, Written, Subject> = Written extends AnyFunction
  ? { expected: (subject: Subject) => unknown }
  : InnerVerdict<Host, Written, Written, Subject, undefined>;

type InnerVerdict<Host, Written, Inner, Subject, Second> = string extends Inner
  ? { expected: Written }
  : Inner extends string | symbol
    ? Named<Host, Inner> extends Box<infer Method>
      ? CallVerdict<Written, Method, Subject, Second>
      : { expected: NoSuchMethod<Inner, Exclude<keyof Host, NotSteps | number | Inner>> }
    : Inner extends LazyStep<infer Built>
      ? InnerVerdict<Host, Written, Built, Subject, Second>
      : Inner extends AroundStep<infer Wrapper>
        ? InnerVerdict<Host, Written, Wrapper, Subject, never>
        : Inner extends FlowStep<infer Body>
          ? InnerVerdict<Host, Written, Body, Subject, Flow>
          : PoliciesOf<Host, Inner> extends Policies<
                infer Target,
                infer Options,
                infer PassesOn,
                infer Undo
              >
            ? (PassesOn extends Keeping ? IsNoRecord<Subject> : false) extends true
              ? { expected: StepMismatch<{ keepNeedsAPlainObject: true; butGets: Subject }> }
              : PolicyVerdict<Host, Written, Target, Validated<Subject, Options>, Undo>
            : CallVerdict<Written, FunctionOf<Host, Inner>, Subject, Second>;

type PolicyVerdict<Host, Written, Target, Subject, Undo> = [Undo] extends [
  undefined | Box<(result: EffectOf<Host, Target, Subject>['value'], subject: Subject) => unknown>,
]
  ? InnerVerdict<Host, Written, Target, Subject, StepContext>
  : {
      expected: StepMismatch<{
        rollbackMustTake: [result: EffectOf<Host, Target, Subject>['value'], subject: Subject];
      }>;
    };

type CallVerdict<Written, Fn, Subject, Second> = [Fn] extends [
  (subject: Subject, second: Second) => unknown,
]
  ? { expected: Written }
  : { expected: StepMismatch<Mismatch<Fn, Subject>> };

type Mismatch<Fn, Subject> = [Fn] extends [(subject: infer Takes, ...rest: never[]) => unknown]
  ? Box<Subject> extends Box<Takes>
    ? 'it needs more arguments than a step gets'
    : { takes: Takes; butGets: Subject }
  : 'this is not a method';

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
