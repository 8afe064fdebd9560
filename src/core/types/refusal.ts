// In a list's types, a refusal is a halt whose value is the Refusal. These types separate the two
// again. `Known` is the type that the halts came from. Evaluation is deferred until it has been
// inferred.
import type { Outcome } from '../run/finish.js';
import type { Refusal, RefusalKey } from '../run/refusal.js';
import type { Filled, Member } from './effect.js';

/** The values of the real halts, without the refusals. */
export type Halted<Halts, Known> =
  unknown extends Member<Filled<Halts, Known>, RefusalKey> ? Halts : Exclude<Halts, Refusal>;

/**
 * The Outcome of a list. Without refusals it is written `Outcome<Value, Halts>`, with the default
 * third argument.
 */
export type OutcomeWith<Value, Halts, Known, Stopped = never> =
  unknown extends Member<Filled<Halts, Known>, RefusalKey>
    ? Outcome<Value, Halts | Stopped>
    : Outcome<Value, Exclude<Halts, Refusal> | Stopped, ReasonsIn<Halts>>;

/** A halt with a value as wide as `object` may have absorbed refusals, whose reasons are then unknown. */
type ReasonsIn<Halts> =
  Halts extends Refusal<infer Reason> ? Reason : Refusal extends Halts ? unknown : never;
