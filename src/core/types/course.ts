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
  /** The subject of the next step. */
  readonly value: Value;
  /** The subjects of the earlier steps. */
  readonly subjects: Subjects;
  readonly timings: Timings;
  readonly halts: Halts;
  /**
   * The list's result, with `Rest` in place of the last step's result. Only an `around` changes it.
   */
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

/** The result of a list that runs to its end. */
export type Completed<Run extends Course> = Fill<Run['ending'], Run['value']>;

type Fill<Ending, Value> = Ending extends Rest ? Value : Ending;

/**
 * The timing of a choice that is made at run time. It is certain only if all the alternatives
 * agree.
 */
export type Agreed<When extends Timing> = [When] extends ['async']
  ? When
  : [When] extends ['sync']
    ? When
    : 'maybe';
