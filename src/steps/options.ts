/* eslint-disable @typescript-eslint/no-explicit-any -- a step given by name has no known types */
import { aCondition, aString, checkOptions, isFunction, type Rules } from '../run/options.js';
import { aMatcher, type ErrorMatcher } from './failures.js';
import { isName } from './method.js';
import { aRetry, type RetryOptions } from './retry.js';
import { aTimeout } from './timeout.js';
import { type Validator, validators } from './validate.js';

/** The policies of one step. */
export interface StepOptions<Subject = any, Result = any> {
  /** The step's name in errors and traces. */
  readonly name?: string | undefined;
  /** For an object, the method to call instead of `process`. */
  readonly method?: string | symbol | undefined;
  /** True passes the subject on without calling the step. */
  readonly skipOn?:
    | boolean
    | ((subject: Subject, method: string, through: readonly unknown[]) => unknown)
    | undefined;
  /** Predicates or Standard Schemas to run first. A schema's output is what the step gets. */
  readonly validate?: Validator | readonly Validator[] | undefined;
  /** Milliseconds for each attempt. Then its signal aborts, and it fails with TimeoutError. */
  readonly timeout?: number | undefined;
  /** How often to try, counting the first try. */
  readonly retry?: number | RetryOptions | undefined;
  /** After these errors the handlers run, and the next step gets the subject unchanged. */
  readonly continueOnError?: ErrorMatcher | undefined;
  /** Undoes the step if the run fails later: a function, or a method's name. */
  readonly rollback?: string | symbol | ((result: Result, subject: Subject) => unknown) | undefined;
}

const RULES: Rules<StepOptions> = {
  name: aString,
  method: ["a method's name", isName],
  skipOn: aCondition,
  validate: validators,
  timeout: aTimeout,
  retry: aRetry,
  continueOnError: aMatcher,
  rollback: ["a function or a method's name", (value) => isFunction(value) || isName(value)],
};

/** Checks layers of options and joins them, later ones winning. */
export function joinOptions(...layers: unknown[]): StepOptions | undefined {
  let joined: Record<string, unknown> | undefined;
  for (const layer of layers) {
    if (layer === undefined) continue;
    checkOptions<StepOptions>('a step', layer, RULES);
    joined ??= {};
    for (const [name, value] of Object.entries(layer)) joined[name] = value ?? joined[name];
  }
  return joined;
}

interface WithDefaults {
  readonly stepOptions?: unknown;
  readonly constructor?: WithDefaults;
}

/** The options of an object step: its class's, its own, then those given. */
export function optionsFor(step: unknown, given: StepOptions | undefined): StepOptions | undefined {
  const { constructor, stepOptions } = Object(step) as WithDefaults;
  return joinOptions(constructor?.stepOptions, stepOptions, given);
}
