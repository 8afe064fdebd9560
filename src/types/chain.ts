// Follows a subject's type through a list of steps.
import type { Box, Effect, Rest, Timing } from './effect.js';
import type { StepMismatch } from './mismatch.js';
import type { NamesOf, Offer } from './offer.js';
import type { EffectOf, NextOf } from './policies.js';
import type { AroundStep, FunctionOf, Members, Step } from './step.js';
import type { Proof, Verdict } from './verdict.js';

/** What the compiler knows of a run so far. */
export interface Course<
  Value = unknown,
  Subjects = unknown,
  Timings extends Timing = Timing,
  Halts = unknown,
  Ending = unknown,
> {
  /** What the next step gets. */
  readonly value: Value;
  /** What the earlier steps got. */
  readonly subjects: Subjects;
  readonly timings: Timings;
  readonly halts: Halts;
  /** What the list gives, with `Rest` for its last step's result. Only an `around` changes it. */
  readonly ending: Ending;
}

export type Start<Subject> = Course<Subject, never, 'sync', never, Rest>;

/** A course with one more step. */
export type Then<Before extends Course, Next> = [Next] extends [Effect]
  ? Course<
      Next['value'],
      Before['subjects'] | Before['value'],
      Before['timings'] | Agreed<Next['timing']>,
      Before['halts'] | Next['halts'],
      Fill<Before['ending'], Next['ending']>
    >
  : never;

/** What a list gives when it runs to its end. */
export type Completed<Run extends Course> = Fill<Run['ending'], Run['value']>;

type Fill<Ending, Value> = Ending extends Rest ? Value : Ending;

/** One of several things, chosen at run time, is asynchronous for sure only if each of them is. */
export type Agreed<When extends Timing> = [When] extends ['async']
  ? When
  : [When] extends ['sync']
    ? When
    : 'maybe';

interface Followed<Run extends Course = Course, Expected = unknown, Proofs = unknown> {
  readonly course: Run;
  /** The list as it should be. It is the list as written unless a step is at fault. */
  readonly expected: Expected;
  readonly proofs: Proofs;
}

export type Follow<Host, Steps, Subject> = Walk<Host, Steps, Start<Subject>, [], unknown>;

/** The recursion is in tail position, so lists can be long. */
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

/** The rest of the list is built at run time. */
type Unchecked<Run extends Course, Expected extends readonly unknown[]> = Followed<
  Course<unknown, unknown, Run['timings'] | 'maybe', unknown, Rest>,
  readonly [...Expected, ...Step[]]
>;

/** An `around` function that names the result of `next` is held to what the rest gives. */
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
export type Through<Host, Steps extends readonly unknown[], Subject> = [Steps] extends [never]
  ? readonly [...Steps] | readonly Offer<NamesOf<Host>>[]
  : Follow<Host, Steps, Subject>['expected'];

/** The type of `this`, which holds the methods that `Steps` names. */
export type HostOf<Host, Steps, Subject> = Members<Host> & Follow<Host, Steps, Subject>['proofs'];
