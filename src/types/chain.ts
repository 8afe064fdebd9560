import type { Widen } from './config.js';
import type { Box, Effect, Timing } from './effect.js';
import type { EffectOf, Members, Proof, Step, Verdict } from './step.js';

/** What the compiler knows of a list once it has followed a subject through it. */
export interface Flow<
  Value = unknown,
  Subjects = unknown,
  Timings extends Timing = Timing,
  Expected = unknown,
  Proofs = unknown,
> {
  /** What the last step gives. */
  readonly value: Value;
  /** What each step gets. */
  readonly subjects: Subjects;
  readonly timings: Timings;
  /** The list as it should be. It is the list as written unless a step is at fault. */
  readonly expected: Expected;
  readonly proofs: Proofs;
}

/** Follows `Subject` through `Steps`. The recursion is in tail position, so lists can be long. */
export type Follow<
  Host,
  Steps,
  Subject,
  Subjects = never,
  Timings extends Timing = 'sync',
  Expected extends readonly unknown[] = [],
  Proofs = unknown,
> = Steps extends readonly []
  ? Flow<Subject, Subjects, Timings, Readonly<Expected>, Proofs>
  : Steps extends readonly [infer Head, ...infer Rest]
    ? string extends Head
      ? Unchecked<Timings, Expected>
      : EffectOf<Host, Head, Subject> extends infer Next extends Effect
        ? Follow<
            Host,
            Rest,
            Next['value'],
            Subjects | Subject,
            Timings | Agreed<Next['timing']>,
            [...Expected, Verdict<Host, Head, Subject>['expected']],
            Proofs & Proof<Host, Head, Subject>
          >
        : never
    : Unchecked<Timings, Expected>;

/** The rest of the list is built at run time. */
type Unchecked<Timings extends Timing, Expected extends readonly unknown[]> = Flow<
  unknown,
  unknown,
  Timings | 'maybe',
  readonly [...Expected, ...Step[]]
>;

/** A step that is chosen at run time is asynchronous for sure only if every candidate is. */
type Agreed<When extends Timing> = [When] extends ['async']
  ? When
  : [When] extends ['sync']
    ? When
    : 'maybe';

/** The type of a list of steps. The first branch is never taken: it lets `Steps` be inferred. */
export type Through<Host, Steps extends readonly unknown[], Subject> = [Steps] extends [never]
  ? readonly [...Steps]
  : Follow<Host, Steps, Subject>['expected'];

/** The type of `this`, which holds the methods that `Steps` names. */
export type HostOf<Host, Steps, Subject> = Members<Host> & Follow<Host, Steps, Subject>['proofs'];

/** `Value` itself, a promise of it or either, as the timings of the steps decide. */
export type Timed<Value, Timings> = 'async' extends Timings
  ? Promise<Value>
  : 'maybe' extends Timings
    ? Value | Promise<Value>
    : Value;

/** Everything that a run can give back. */
export type ValueAfter<Run extends Flow, Config> = Widen<Run['value'], Run['subjects'], Config>;

export type RunResult<Run extends Flow, Config> = Timed<ValueAfter<Run, Config>, Run['timings']>;

export type EachResult<Run extends Flow, Config, Source> = Timed<
  ValueAfter<Run, Config>[],
  Run['timings'] | SourceTiming<Source>
>;

/** Many subjects. A string is iterable too, but seldom meant as a list of its letters. */
export type Subjects<Item = unknown> = (Iterable<Item> | AsyncIterable<Item>) & object;

export type ItemOf<Source> =
  Box<Source> extends Box<Iterable<infer Item> | AsyncIterable<infer Item>> ? Item : never;

type SourceTiming<Source> = Agreed<Source extends AsyncIterable<unknown> ? 'async' : 'sync'>;
