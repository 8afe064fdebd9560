import {
  aBoolean,
  aCondition,
  aString,
  aTimeout,
  checkOptions,
  isFunction,
  laidOver,
  type Rule,
  type Rules,
} from '../../common/check.js';
import type { StepOptions } from '../types/step-options.js';
import { aMatcher } from './matcher.js';
import { isName } from './method.js';
import { aRetry } from './retry-options.js';
import { anUndoing } from './undoer.js';
import { validators } from './validate.js';

const anAction: Rule = [
  "a function or a method's name",
  (value) => isFunction(value) || isName(value),
];

export const STEP_RULES: Rules<StepOptions> = {
  name: aString,
  method: ["a method's name", isName],
  skipOn: [
    `${aCondition[0]}, or a method's name`,
    (value) => aCondition[1](value) || isName(value),
  ],
  validate: validators,
  timeout: aTimeout,
  retry: aRetry,
  idempotent: aBoolean,
  continueOnError: aMatcher,
  rollback: anUndoing('rollback', anAction),
  cleanup: anUndoing('cleanup', anAction),
  irreversible: aBoolean,
};

/** Checks the options and returns a copy, which the user cannot change afterwards. */
export function checkedOptions(options: unknown = {}): StepOptions {
  checkOptions<StepOptions>('a step', options, STEP_RULES);
  return { ...options };
}

function overlaid(base: StepOptions | undefined, options: unknown): StepOptions | undefined {
  // Ignore a function: an auto-mock turns every member into a function, including `stepOptions`.
  return options === undefined || isFunction(options)
    ? base
    : laidOver(base, checkedOptions(options));
}

interface WithDefaults {
  readonly stepOptions?: unknown;
  readonly constructor?: WithDefaults;
}

/**
 * The options of an object step. `given` overrides the instance's options, which override the
 * class's.
 */
export function optionsFor(step: unknown, given: StepOptions | undefined): StepOptions | undefined {
  const { constructor, stepOptions } = Object(step) as WithDefaults;
  const defaults = overlaid(overlaid(undefined, constructor?.stepOptions), stepOptions);
  return defaults ? overlaid(defaults, given) : given;
}
