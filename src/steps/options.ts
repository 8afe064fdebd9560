import {
  aBoolean,
  aCondition,
  aString,
  checkOptions,
  isFunction,
  type Rules,
} from '../options/check.js';
import type { StepOptions } from '../types/step-options.js';
import { aMatcher } from './failures.js';
import { isName } from './method.js';
import { aRetry } from './retry.js';
import { aTimeout } from './timeout.js';
import { validators } from './validate.js';

export const STEP_RULES: Rules<StepOptions> = {
  name: aString,
  method: ["a method's name", isName],
  skipOn: aCondition,
  validate: validators,
  timeout: aTimeout,
  retry: aRetry,
  idempotent: aBoolean,
  continueOnError: aMatcher,
  rollback: ["a function or a method's name", (value) => isFunction(value) || isName(value)],
};

/** Checks layers of options and joins them, later ones winning. */
export function joinOptions(...layers: unknown[]): StepOptions | undefined {
  let joined: Record<string, unknown> | undefined;
  for (const layer of layers) {
    if (layer === undefined) continue;
    checkOptions<StepOptions>('a step', layer, STEP_RULES);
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
