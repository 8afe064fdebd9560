// Follows a subject's type through a list of steps.
import type { Supplied, Supply } from './context.js';
import type { Completed, Course, Start, Then } from './course.js';
import type { Box, Rest } from './effect.js';
import type { FunctionOf } from './function-of.js';
import type { KeysOf } from './host.js';
import type { StepMismatch } from './mismatch.js';
import type { Offer } from './offer.js';
import type { EffectOf, NextOf } from './policies.js';
import type { AroundStep, Step } from './step.js';
import type { Proof, Verdict } from './verdict.js';

interface Followed<Run extends Course = Course, Expected = unknown, Proofs = unknown> {
  readonly course: Run;
  /** The type that the list must have. It equals the list as written, unless a step is wrong. */
  readonly expected: Expected;
  readonly proofs: Proofs;
}

export type Follow<Host, Steps, Subject> = Walk<Host, Steps, Start<Subject>, [], unknown>;

/** Follows one step at a time. The recursion is in tail position, so that lists can be long. */
type Walk<
  Host,
  Steps,
  Run extends Course,
  Expected extends readonly unknown[],
  Proofs,
> = Steps extends readonly []
  ? Followed<Run, Readonly<Expected>, Proofs>
  : Steps extends readonly [infer Head, ...infer Others]
    ? string extends Head
      ? Unchecked<Run, Expected>
      : Walk<
          Host,
          Others,
          Then<Run, EffectOf<Host, Head, Run['value']>>,
          [...Expected, VerdictAmong<Host, Head, Run['value'], Others>['expected']],
          Proofs & Proof<Host, Head, Run['value']>
        >
    : Unchecked<Run, Expected>;

/** Used when the rest of the list is built at run time, so its steps cannot be checked. */
type Unchecked<Run extends Course, Expected extends readonly unknown[]> = Followed<
  Course<unknown, unknown, Run['timings'] | 'maybe', unknown, Rest>,
  readonly [...Expected, ...Step[]]
>;

/**
 * If an `around` function declares the result of `next`, the rest of the list must return that
 * type.
 */
type VerdictAmong<Host, Written, Subject, Others> = [Written] extends [AroundStep<infer Wrapper>]
  ? NextOf<FunctionOf<Host, Wrapper>> extends (...args: never) => infer Promised
    ? RestVerdict<
        Verdict<Host, Written, Subject>,
        Promised,
        Follow<Host, Others, EffectOf<Host, Written, Subject>['value']>['course']
      >
    : Verdict<Host, Written, Subject>
  : Verdict<Host, Written, Subject>;

type RestVerdict<Otherwise, Promised, Run extends Course> =
  Box<Rest> extends Box<Awaited<Promised>>
    ? Otherwise
    : Box<Completed<Run>> extends Box<Awaited<Promised>>
      ? Run['timings'] extends 'sync'
        ? Otherwise
        : (() => Promise<Completed<Run>>) extends () => Promised
          ? Otherwise
          : NextMismatch<Promised, Promise<Completed<Run>>>
      : NextMismatch<Awaited<Promised>, Completed<Run>>;

interface NextMismatch<Promised, Actual> {
  expected: StepMismatch<{ nextShouldGive: Promised; butGives: Actual }>;
}

/** The type of a list of steps. The first branch is never taken: it lets `Steps` be inferred. */
export type Through<
  Host,
  Steps extends readonly unknown[],
  Subject,
  From extends Supply | false = false,
> = [Steps] extends [never]
  ? readonly [...Steps] | readonly Offer<KeysOf<Host>>[]
  : From extends Supply
    ? Supplied<Host, Steps, Follow<Host, Steps, Subject>['expected'], From>
    : Follow<Host, Steps, Subject>['expected'];

/** The type of `this`, which must have the methods that `Steps` names. */
export type HostOf<Host, Steps, Subject> = object & Follow<Host, Steps, Subject>['proofs'];
