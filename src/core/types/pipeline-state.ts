// What a pipeline's type records about its steps, and its effect as a step of another list.
import type { Refusal, RefusalKey } from '../run/refusal.js';
import type { Exit, Widening } from './config.js';
import type { Course, Start, Then } from './course.js';
import type {
  AlsoHalting,
  Effect,
  Filled,
  Latest,
  Member,
  Probe,
  Rest,
  Settled,
  Timing,
} from './effect.js';
import type { Carried } from './keep.js';
import type { FallbackTiming, Timed, Unhalted } from './result.js';

declare const state: unique symbol;

/** Carries a pipeline's types. It exists for the compiler only. */
export interface Typed<In = never, Out = unknown, State = unknown, Context = never> {
  readonly [state]: {
    readonly takes: (subject: In, context: Context) => void;
    readonly out: Out;
    readonly state: State;
  };
}

/**
 * A pipeline's `State`: the facts that cannot be derived from its `Out`. It appears in hovers and
 * in users' declaration files, so it is an anonymous object type with only the keys that are
 * needed. The host is kept in a tuple next to it, because a declaration file cannot write `this`
 * inside an object type.
 */
export type StateOf<Run extends Course, Config, Kept, WithHost> = [Run] extends [unknown]
  ? WithHost &
      ObjectOf<
        | ['subjects', Run['subjects']]
        | EntryIfAny<'keeps', [Kept] extends [false] ? never : Kept, Run>
        | WithLast<Run, OtherEndings<Run, Config>>
      >
  : never;

type OtherEndings<Run extends Course, Config> =
  | EntryIfAny<'halts', Run['halts'], Run>
  | EntryIfAny<
      'ending',
      [Run['ending'], Rest] extends [Rest, Run['ending']] ? never : [Run['ending']],
      Run
    >
  | (Config extends Widening<infer Exits, infer Fallback>
      ? EntryIfAny<'exits', Exits, Run> | EntryIfAny<'fallback', Fallback, Run>
      : never);

/**
 * Adds the last step's result and timing, if `Out` does not show them. That is always so once a run
 * can end in another way.
 */
type WithLast<Run extends Course, Others> = [Others] extends [never]
  ? EntryIfAny<'last', IsShownByOut<Run> extends true ? never : Last<Run>, Run>
  : Others | ['last', Last<Run>];

type Last<Run extends Course> = [value: Run['value'], timing: Latest<Run['timings']>];

type IsShownByOut<Run extends Course> =
  Settled<Filled<Timed<Run['value'], Run['timings']>, Run>> extends Effect<
    Run['value'],
    Latest<Run['timings']>,
    never,
    Rest
  >
    ? true
    : false;

/**
 * An entry, unless `Value` is `never`. The first test handles a generic value, for which the second
 * test would never resolve.
 */
type EntryIfAny<Key, Value, Known> =
  unknown extends Member<Filled<Value & Probe, Known>, keyof Probe>
    ? [Value] extends [never]
      ? never
      : [Key, Value]
    : [Key, Value];

type ObjectOf<Entries> = [Entries] extends [unknown]
  ? {
      [
        Entry in Entries as Entry extends [infer Key extends string, unknown] ? Key : never
      ]: Entry extends [string, infer Value] ? Value : never;
    }
  : never;

type Read<State, Key extends string, Otherwise> = State extends { [Name in Key]: infer Value }
  ? Value
  : Otherwise;

export type CourseOf<Out, State> = State extends { subjects: infer Subjects }
  ? State extends { last: [infer Value, infer When extends Timing] }
    ? Course<
        Value,
        Subjects,
        When,
        Read<State, 'halts', never>,
        State extends { ending: [infer Ending] } ? Ending : Rest
      >
    : Settled<Filled<Out, State>> extends Effect<infer Value, infer When>
      ? Course<Value, Subjects, When, never, Rest>
      : never
  : Then<Start<unknown>, Annotated<Settled<Filled<Out, State>>>>;

/**
 * If only `Out` is known, the pipeline counts as one step that returns `Out`. Unless `Out` names
 * its refusals, it may refuse for any reason.
 */
type Annotated<Own> = Own extends Effect
  ? unknown extends Member<Filled<Own['halts'], Own>, RefusalKey>
    ? AlsoHalting<Own, Refusal>
    : Own
  : never;

export type ConfigOf<State> = Widening<
  Read<State, 'exits', never> & Exit,
  Read<State, 'fallback', never>
>;

export type KeptOf<State> = Read<State, 'keeps', false>;

/** The effect of a pipeline that is used as a step and receives `Subject`. */
export type PipelineEffect<Out, State, Subject> = AsStep<
  Carrying<CourseOf<Out, State>, KeptOf<State>, Subject>,
  ConfigOf<State>
>;

/**
 * A pipeline that passes its subject on keeps the subject's whole type, even if its steps require
 * only a part.
 */
type Carrying<Run extends Course, Kept, Subject> = Kept extends [infer Keys]
  ? Course<
      Carried<Subject, Run['value'], Keys>,
      [Keys] extends [never] ? Subject & Run['subjects'] : Run['subjects'],
      Run['timings'],
      Run['halts'],
      Run['ending']
    >
  : Run;

type AsStep<Run extends Course, Config> = Effect<
  Unhalted<Run, Config>,
  Latest<Run['timings'] | FallbackTiming<Config>>,
  Run['halts'],
  Rest
>;
