// A refusal travels through a list's types as a halt whose value is the Refusal. Here they are parted.
// `Known` is whatever the halts were taken from: until that is known, they are not judged.
import type { Outcome } from '../run/finish.js';
import type { Refusal, RefusalKey } from '../run/refusal.js';
import type { Filled, Member } from './effect.js';

/** The values of the halts proper. */
export type Halted<Halts, Known> =
  unknown extends Member<Filled<Halts, Known>, RefusalKey> ? Halts : Exclude<Halts, Refusal>;

/** The Outcome of a list. Without refusals it has the default for them, and so is `Outcome<Value, Halts>`. */
export type OutcomeWith<Value, Halts, Known, Stopped = never> =
  unknown extends Member<Filled<Halts, Known>, RefusalKey>
    ? Outcome<Value, Halts | Stopped>
    : Outcome<Value, Exclude<Halts, Refusal> | Stopped, ReasonsIn<Halts>>;

/** A halt with a value as wide as `object` may have absorbed refusals, whose reasons are then unknown. */
type ReasonsIn<Halts> =
  Halts extends Refusal<infer Reason> ? Reason : Refusal extends Halts ? unknown : never;
