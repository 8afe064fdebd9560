// What is known of a run at each point of its list.
import type { Effect, Rest, Timing } from './effect.js';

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
