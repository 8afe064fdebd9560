import type { FirstParameter } from './call.js';
import type { ItemsOf, ValueOf } from './config.js';
import type { Box, Filled, Member, Probe } from './effect.js';
import type { FunctionOf } from './function-of.js';
import type { Keeping, Without } from './keep.js';
import type { EffectOf, Policies, PoliciesOf, Validated } from './policies.js';
import type { Narrowing } from './schema.js';
import type { AroundStep, FlowStep, LazyStep, PolicyStep } from './step.js';

/**
 * The input type of a list. If a step passes its subject on, the next step's requirements are
 * added.
 */
export type InputOf<Host, Steps> = Asked<Host, Steps, unknown, never>;

/** `Kept` holds the keys that `keep` steps have added so far, which the input need not have. */
type Asked<Host, Steps, Before, Kept> = Steps extends readonly [infer Head, ...infer Others]
  ? [Head] extends [PolicyStep<unknown, unknown, Keeping<infer Key>>]
    ? Asked<Host, Others, Before & Without<Takes<Host, Head>, Kept>, Kept | Key>
    : PassesOn<EffectOf<Host, Head, Takes<Host, Head> & Probe>['value'], Steps> extends true
      ? Asked<Host, Others, Before & Without<Takes<Host, Head>, Kept>, Kept>
      : Before & Without<Takes<Host, Head>, Kept>
  : Before;

/**
 * If a list passes its subject on, the keys that it adds, in a one-element tuple. Otherwise
 * `false`.
 */
export type KeptBy<Host, Steps, Kept = [never]> = Kept extends false
  ? false
  : Steps extends readonly []
    ? Kept
    : Steps extends readonly [infer Head, ...infer Others]
      ? KeptBy<Host, Others, KeptAfter<Host, Head, Kept>>
      : false;

export type KeptAfter<Host, Written, Kept> = Kept extends [infer Keys]
  ? [Written] extends [PolicyStep<unknown, unknown, Keeping<infer Key>>]
    ? [Keys | Key]
    : PassesOn<EffectOf<Host, Written, Takes<Host, Written> & Probe>['value'], Kept> extends true
      ? Kept
      : false
  : false;

/**
 * Whether a result still has the Probe that was added to the subject. For `any`, `never` and a type
 * parameter that cannot be told, so the answer is false.
 */
type PassesOn<Value, Known> =
  unknown extends Member<Filled<Value, Known>, keyof Probe>
    ? false
    : Box<Value> extends Box<Probe>
      ? true
      : false;

type Takes<Host, Written> = Written extends
  LazyStep<infer Inner> | AroundStep<infer Inner> | FlowStep<infer Inner>
  ? Takes<Host, Inner>
  : PoliciesOf<Host, Written> extends Policies<infer Inner, infer Options, unknown>
    ? AllParameters<ValueOf<Options, 'skipOn'>> &
        (Box<Probe> extends Box<Validated<Probe, Options>>
          ? Takes<Host, Inner> &
              AllParameters<Exclude<ItemsOf<ValueOf<Options, 'validate'>>, Narrowing>>
          : unknown) // A schema or a type guard accepts any input.
    : ParameterOf<FunctionOf<Host, Written>>;

/** `any` becomes `unknown`, so that it does not absorb what later steps require. */
type ParameterOf<Fn> = Fn extends (subject: Anything, ...rest: never[]) => unknown
  ? unknown
  : FirstParameter<Fn>;

/** Used instead of `unknown`, which every parameter would accept without `strictFunctionTypes`. */
type Anything = Probe | keyof Probe | null | undefined;

/** The type that all of these functions accept. */
type AllParameters<Fns> = (
  Fns extends unknown ? (subject: ParameterOf<Fns>) => void : never
) extends (subject: infer Subject) => void
  ? Subject
  : unknown;
