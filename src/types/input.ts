import type { Box } from './effect.js';
import type { EffectOf, Policies, PoliciesOf, Validated } from './policies.js';
import type { AroundStep, FunctionOf, LazyStep } from './step.js';

/** What a list takes. A step that passes its subject on leaves the next to ask for more. */
export type InputOf<Host, Steps> = Steps extends readonly [infer Head, ...infer Others]
  ? PassesOn<EffectOf<Host, Head, Takes<Host, Head> & Probe>['value']> extends true
    ? Takes<Host, Head> & InputOf<Host, Others>
    : Takes<Host, Head>
  : unknown;

declare const probe: unique symbol;

/** Marks a subject, to see whether it comes out of a step again. */
interface Probe {
  readonly [probe]: true;
}

/** `any` and `never` have every key, and say nothing of where they came from. */
type PassesOn<Value> = typeof probe extends keyof Value
  ? string extends keyof Value
    ? false
    : true
  : false;

type Takes<Host, Written> = Written extends LazyStep<infer Inner> | AroundStep<infer Inner>
  ? Takes<Host, Inner>
  : PoliciesOf<Host, Written> extends Policies<infer Inner, infer Options, unknown, unknown>
    ? Box<Probe> extends Box<Validated<Probe, Options>>
      ? Takes<Host, Inner>
      : unknown // A schema or a type guard is there to take anything.
    : ParameterOf<FunctionOf<Host, Written>>;

/** `any` becomes `unknown`, so that it does not absorb what later steps ask for. */
type ParameterOf<Fn> = Fn extends (subject: unknown, ...rest: never[]) => unknown
  ? unknown
  : Fn extends (subject: infer Subject, ...rest: never[]) => unknown
    ? Subject
    : unknown;
