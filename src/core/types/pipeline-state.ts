// What a pipeline's type remembers of its steps, and what it does as a step of another list.
import type { Halt } from '../run/halt.js';
import type { Exit, Widening } from './config.js';
import type { Course, Start, Then } from './course.js';
import type { EffectOfCall, Timing } from './effect.js';
import type { Carried } from './keep.js';
import type { FallbackTiming, Timed, Unhalted } from './result.js';

declare const state: unique symbol;

/** Carries a pipeline's types. It exists for the compiler only. */
export interface Typed<In = never, Out = unknown, State = unknown> {
  readonly [state]: {
    readonly takes: (subject: In) => void;
    readonly out: Out;
    readonly state: State;
  };
}

/** A function that the compiler looks at only once `Known` is known, and `Result` with it. */
export type Returning<Result, Known> = Known extends unknown ? () => Result : never;

/** Where only `Out` is known, the pipeline counts as one step that returns it. */
export type CourseOf<Out, State> = State extends [
  unknown,
  infer Value,
  infer Subjects,
  infer Timings extends Timing,
  infer Halts,
  infer Ending,
  ...unknown[],
]
  ? Course<Value, Subjects, Timings, Halts, Ending>
  : Then<Start<unknown>, EffectOfCall<Returning<Out, State>, unknown>>;

export type ConfigOf<State> = State extends [...unknown[], infer Exits extends Exit, infer Fallback]
  ? Widening<Exits, Fallback>
  : Widening<never, never>;

export type KeptOf<State> = State extends { length: 9; 6: infer Kept } ? Kept : false;

/** The function that a pipeline acts as when it is a step, and gets `Subject`. */
export type PipelineFunction<In, Out, State, Subject = In> = (
  subject: In,
) => AsStep<Carrying<CourseOf<Out, State>, KeptOf<State>, Subject>, ConfigOf<State>>;

/** A pipeline that passes its subject on passes all of it on, however little its steps ask for. */
type Carrying<Run extends Course, Kept, Subject> = Kept extends [infer Keys]
  ? Course<
      Carried<Subject, Run['value'], Keys>,
      [Keys] extends [never] ? Subject & Run['subjects'] : Run['subjects'],
      Run['timings'],
      Run['halts'],
      Run['ending']
    >
  : Run;

type AsStep<Run extends Course, Config> = Timed<
  Unhalted<Run, Config> | ([Run['halts']] extends [never] ? never : Halt<Run['halts']>),
  Run['timings'] | FallbackTiming<Config>
>;
