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

/** Asked before a step, with its name, its list and the call's `context`, if any. A truthy answer means yes. */
type StepPredicate = (
  subject: any,
  method: string,
  through: readonly unknown[],
  context?: any,
) => unknown;

/** Told what a step threw, and where. `context` is the call's, if it has one. */
export type ErrorHandler = (
  error: any,
  step: { method: string; subject: any; context?: any },
) => unknown;

/** Called about a step: `proceed` runs it, and what the interceptor returns is its result. */
export type Interceptor = (
  step: { method: string; path: readonly string[]; subject: unknown; context?: any },
  proceed: () => unknown,
) => unknown;

/** Every setting of a run. */
export interface Settings {
  /** Asked first, before each step: true ends the list with the current subject. Default: false. */
  readonly stopOn: boolean | StepPredicate;
  /** Asked second: true passes the subject on without calling the step. Default: false. */
  readonly skipOn: boolean | StepPredicate;
  /** Called in order with what a step or a predicate threw. */
  readonly errorHandlers: readonly ErrorHandler[];
  /** False: a failure ends the run with the subject that the failing step got. Default: true. */
  readonly raiseOnError: boolean;
  /** With `raiseOnError: false`, gives what to return in place of that subject. */
  readonly returnOnError: ((subject: any, method: string, error: any) => unknown) | undefined;
  /** False rethrows what was thrown, as it is. A function decides for each. Default: true. */
  readonly wrapErrors: boolean | ((original: any) => unknown);
  /** A prefix for error names, as in `Billing.ReducerError.TypeError`. */
  readonly errorNamespace: string | undefined;
  /** Describes a subject in error messages. Default: its type and a few key names. */
  readonly describeSubject: (subject: any) => string;
  /** Called about every step that runs, the first outermost. */
  readonly interceptors: readonly Interceptor[];
}

/** Some settings of a run. A key that is absent or `undefined` leaves its setting as it was. */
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

/** Tells a PipeConfig, of any copy of this package, from a plain object. */
const whole: unique symbol = Symbol.for('service-pipe.PipeConfig');

/** Settings that are checked, whole and frozen, so a run can use them as they are. */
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

/** Lays a config over `base`: a plain object sets the keys it has, a PipeConfig sets them all. */
export function overlay(base: Settings, config: unknown): Settings {
  if (config === undefined) return base;
  return (config as Record<symbol, unknown> | null)?.[whole] === true
    ? (config as Settings)
    : (checkOptions('PipeConfig', config, RULES), merge(base, config));
}

/** Spelt out, as a spread takes many times as long. */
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

/** The settings of a service's call. */
export function layered(ofClass: unknown, ofInstance: unknown, ofCall: unknown): Settings {
  if (typeof ofInstance === 'function' || typeof ofClass === 'function')
    throw new PipeUsageError('pipeConfig is a method. Make it a getter: get pipeConfig() { … }');
  return overlay(overlay(overlay(DEFAULTS, ofClass), ofInstance), ofCall);
}

interface Configured {
  readonly pipeConfig?: unknown;
}

/** The same, read from the service. */
export function settingsOf(service: unknown, ofCall: unknown): Settings {
  const { constructor, pipeConfig } = service as Configured;
  return layered((constructor as Configured).pipeConfig, pipeConfig, ofCall);
}

/** Whether steps are simply called, with nothing asked before them or called about them. */
export const isUnwatched = ({ stopOn, skipOn, interceptors }: Settings): boolean =>
  stopOn === false && skipOn === false && interceptors.length === 0;
