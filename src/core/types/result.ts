// The result type of a call, given its steps and its config.
import type { Widening } from './config.js';
import type { Agreed, Completed, Course } from './course.js';
import type { Box, Filled, Settled } from './effect.js';
import type { JournalTiming } from './journal.js';
import type { Halted, OutcomeWith } from './refusal.js';

type Role = 'value' | 'outcome';

/** The result of a call on one subject. */
export type One<Wanted extends Role, Run extends Course, Config, Kept = undefined> = Timed<
  ResultOf<Wanted, Run, Config>,
  Run['timings'] | JournalTiming<Kept> | (Wanted extends 'value' ? FallbackTiming<Config> : never)
>;

/** The result of a call on many subjects. */
export type Each<Wanted extends Role, Run extends Course, Config, Source> = Timed<
  ResultOf<Wanted, Run, Config>[],
  | Run['timings']
  | Agreed<Source extends AsyncIterable<unknown> ? 'async' : 'sync'>
  | (Wanted extends 'value' ? FallbackTiming<Config> : never)
>;

/**
 * A promise from `returnOnError` is awaited, but only when the run fails, so the call may be
 * asynchronous.
 */
export type FallbackTiming<Config> =
  Config extends Widening<infer Exits, infer Fallback>
    ? Exits extends 'swallow'
      ? Settled<Filled<Fallback, Exits>>['timing'] extends 'sync'
        ? never
        : 'maybe'
      : never
    : never;

type ResultOf<Wanted extends Role, Run extends Course, Config> =
  Config extends Widening<infer Exits>
    ? Wanted extends 'value'
      ? Unhalted<Run, Config> | Halted<Run['halts'], Run>
      : OutcomeWith<
          Completed<Run> | (Exits extends 'skip' ? Run['subjects'] : never),
          Run['halts'],
          Run,
          Exits extends 'stop' ? Run['subjects'] : never
        >
    : never;

/**
 * The last step's result, or what the config may return instead: an earlier subject or a fallback.
 */
export type Unhalted<Run extends Course, Config> =
  Config extends Widening<infer Exits, infer Fallback>
    ? | Completed<Run>
      | (Exits extends 'swallow' ? Swallowed<Run['subjects'], Fallback> : Run['subjects'])
    : never;

type Swallowed<Subjects, Fallback> = [Fallback] extends [never] ? Subjects : Awaited<Fallback>;

/** `Value`, a promise of it, or the union of both, depending on the steps' timings. */
export type Timed<Value, Timings> = 'async' extends Timings
  ? Promise<Value>
  : 'maybe' extends Timings
    ? Value | Promise<Value>
    : Value;

/**
 * Any iterable or async iterable, except a string, which is seldom meant as a list of characters.
 */
export type Subjects<Item = unknown> = (Iterable<Item> | AsyncIterable<Item>) & object;

export type ItemOf<Source> =
  Box<Source> extends Box<Iterable<infer Item> | AsyncIterable<infer Item>> ? Item : never;
