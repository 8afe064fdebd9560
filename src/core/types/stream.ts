import type { Effect } from './effect.js';
import type { InputOf } from './input.js';
import type { EffectOf } from './policies.js';
import type { Halted } from './refusal.js';
import type { Step } from './step.js';

/**
 * A step that is applied to each item of a stream. It cannot be a method name, because the compiler
 * does not know the host here.
 */
export type ItemStep = Exclude<Step, string | symbol>;

export type StepIn<Inner> = InputOf<unknown, [Inner]>;

export type StepOut<Inner> = ValueOf<EffectOf<unknown, Inner, StepIn<Inner>>>;

type ValueOf<Known> = Known extends Effect ? Known['value'] | Halted<Known['halts'], Known> : never;
