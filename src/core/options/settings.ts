/* eslint-disable @typescript-eslint/no-explicit-any -- one config serves steps of every type */
import {
  aBoolean,
  aCondition,
  aFunction,
  aString,
  checkOptions,
  functions,
  type Rules,
} from '../../common/check.js';
import { describe } from '../../common/errors/describe.js';
import { PipeUsageError } from '../../common/errors/usage-error.js';

/**
 * Decides whether to stop at a step, or to skip it. A truthy result means yes.
 *
 * @param subject - The value that the step would receive.
 * @param method - The step's name.
 * @param through - The list of steps, as you wrote it.
 * @param context - The call's `context`. This argument is passed only if the call has a context.
 */
type StepPredicate = (
  subject: any,
  method: string,
  through: readonly unknown[],
  context?: any,
) => unknown;

/**
 * A function in the `errorHandlers` setting. It is called when a step or a predicate throws, after
 * the rollbacks have run.
 *
 * @param error - The value that was thrown.
 * @param step - Where it was thrown: the step's name as `method`, the `subject` that the step
 * received, and the call's `context` if there is one.
 * @see docs/configuration.md
 */
export type ErrorHandler = (
  error: any,
  step: { method: string; subject: any; context?: any },
) => unknown;

/**
 * A function in the `interceptors` setting. It is called around every step that runs, and its
 * result becomes the step's result.
 *
 * Returning a promise makes the run asynchronous, which the run's type does not show. So return a
 * synchronous result synchronously.
 *
 * @param step - The step's name as `method`, its `path` through nested lists, its `subject`, and
 * the call's `context` if there is one.
 * @param proceed - Runs the step and returns its result.
 * @see docs/configuration.md#interceptors
 */
export type Interceptor = (
  step: { method: string; path: readonly string[]; subject: unknown; context?: any },
  proceed: () => unknown,
) => unknown;

/** Every setting of a run. */
export interface Settings {
  /**
   * Checked before each step. If it is true or returns true, the list ends with the current subject
   * as its result. Default: `false`.
   */
  readonly stopOn: boolean | StepPredicate;
  /**
   * Checked before each step, after `stopOn`. If it is true or returns true, the step is not called
   * and the next step receives the same subject. Default: `false`.
   */
  readonly skipOn: boolean | StepPredicate;
  /** Functions that are called in order when a step or a predicate throws. Default: none. */
  readonly errorHandlers: readonly ErrorHandler[];
  /**
   * If false, a failed run does not throw. It returns the subject that the failing step received,
   * after the error handlers have run. Default: `true`.
   */
  readonly raiseOnError: boolean;
  /**
   * With `raiseOnError: false`, computes what a failed run returns instead of that subject.
   * Default: none.
   */
  readonly returnOnError: ((subject: any, method: string, error: any) => unknown) | undefined;
  /**
   * If false, the caller receives the thrown value itself instead of a {@link PipeError}. A
   * function makes that decision for each original error. Default: `true`.
   */
  readonly wrapErrors: boolean | ((original: any) => unknown);
  /**
   * A prefix for error names, such as `Billing` in `Billing.ReducerError.TypeError`. Default: none.
   */
  readonly errorNamespace: string | undefined;
  /**
   * Describes a subject in error messages. Default: the subject's type and up to five of its key
   * names, without any values.
   */
  readonly describeSubject: (subject: any) => string;
  /**
   * Functions that are called around every step that runs. The first is the outermost. Default:
   * none.
   */
  readonly interceptors: readonly Interceptor[];
}

/**
 * Settings as a plain object. A key that is absent or `undefined` leaves that setting unchanged.
 *
 * @see docs/configuration.md
 */
export type PipeConfigOptions = { readonly [Name in keyof Settings]?: Settings[Name] | undefined };

const RULES: Rules<PipeConfigOptions> = {
  stopOn: aCondition,
  skipOn: aCondition,
  errorHandlers: functions,
  raiseOnError: aBoolean,
  returnOnError: aFunction,
  wrapErrors: aCondition,
  errorNamespace: aString,
  describeSubject: aFunction,
  interceptors: functions,
};

export const DEFAULTS: Settings = {
  stopOn: false,
  skipOn: false,
  errorHandlers: [],
  raiseOnError: true,
  returnOnError: undefined,
  wrapErrors: true,
  errorNamespace: undefined,
  describeSubject: describe,
  interceptors: [],
};

/** Distinguishes a PipeConfig, from any copy of this package, from a plain object. */
const whole: unique symbol = Symbol.for('service-pipe.PipeConfig');

/** Settings that are checked, complete and frozen, so a run can use them directly. */
export class FrozenSettings {
  /** @internal */
  get [whole](): boolean {
    return true;
  }

  constructor(settings: Settings) {
    Object.freeze(
      Object.assign(this, settings, {
        errorHandlers: Object.freeze([...settings.errorHandlers]),
        interceptors: Object.freeze([...settings.interceptors]),
      }),
    );
  }
}

/**
 * Applies a config to `base`. A plain object overrides the keys it has, and a PipeConfig overrides
 * all.
 */
export function overlay(base: Settings, config: unknown): Settings {
  if (config === undefined) return base;
  return (config as Record<symbol, unknown> | null)?.[whole] === true
    ? (config as Settings)
    : (checkOptions('PipeConfig', config, RULES), merge(base, config));
}

/** Each key is written out, because a spread takes many times as long. */
export function merge(base: Settings, config: PipeConfigOptions): Settings {
  return {
    stopOn: config.stopOn ?? base.stopOn,
    skipOn: config.skipOn ?? base.skipOn,
    errorHandlers: config.errorHandlers ?? base.errorHandlers,
    raiseOnError: config.raiseOnError ?? base.raiseOnError,
    returnOnError: config.returnOnError ?? base.returnOnError,
    wrapErrors: config.wrapErrors ?? base.wrapErrors,
    errorNamespace: config.errorNamespace ?? base.errorNamespace,
    describeSubject: config.describeSubject ?? base.describeSubject,
    interceptors: config.interceptors ?? base.interceptors,
  };
}

/** The settings of a service's call. The call overrides the instance, which overrides the class. */
export function layered(ofClass: unknown, ofInstance: unknown, ofCall: unknown): Settings {
  if (typeof ofInstance === 'function' || typeof ofClass === 'function')
    throw new PipeUsageError('pipeConfig is a method. Make it a getter: get pipeConfig() { … }');
  return overlay(overlay(overlay(DEFAULTS, ofClass), ofInstance), ofCall);
}

interface Configured {
  readonly pipeConfig?: unknown;
}

/** Like `layered`, but reads the class's and the instance's config from the service. */
export function settingsOf(service: unknown, ofCall: unknown): Settings {
  const { constructor, pipeConfig } = service as Configured;
  return layered((constructor as Configured).pipeConfig, pipeConfig, ofCall);
}

/** Whether steps can be called directly, because there are no predicates and no interceptors. */
export const isUnwatched = ({ stopOn, skipOn, interceptors }: Settings): boolean =>
  stopOn === false && skipOn === false && interceptors.length === 0;
