import { anything, aString, checkOptions, type Rules } from '../common/check.js';
import { badValue } from '../common/errors/usage-error.js';
import { reduceEach } from './batch/each.js';
import { MANY_RULES, type ManyOptions, ONE_RULES, type OneOptions } from './calls/dispatch.js';
import { MISS } from './hot/hand-over.js';
import { runWithoutLane } from './hot/loop.js';
import {
  DEFAULTS,
  FrozenSettings,
  overlay,
  type PipeConfigOptions,
  type Settings,
} from './options/settings.js';
import type { Asked } from './run/start.js';
import type { Link } from './run/types.js';
import { INHERITED, StepList } from './step-list.js';
import { toLink } from './steps/link.js';
import { step } from './steps/step.js';
import type { AnyConfig, Bound } from './types/config.js';
import type { Hosting, Seal, Unsealed } from './types/host.js';
import type { InputOf } from './types/input.js';
import type { PipelineOf, PipelineOptions, PipelineThrough } from './types/pipeline.js';
import type { StepOptions } from './types/step-options.js';
import type { Step } from './types/step.js';

/**
 * Creates an immutable, reusable list of steps, which can itself be a step. Without arguments, the
 * pipeline starts empty: give its input type as a type argument, and add steps with `pipe`.
 *
 * @returns An empty {@link Pipeline}.
 * @example
 * const slug = pipeline<string>()
 *   .pipe((title) => title.trim())
 *   .pipe((title) => title.replaceAll(' ', '-'));
 *
 * slug.run(' green tea '); // → 'green-tea'
 * @see docs/pipelines.md
 */
export function pipeline<In = unknown>(): PipelineOf<In, [], undefined, unknown, AnyConfig>;
/**
 * Creates an immutable, reusable list of steps, which can itself be a step. The input type is
 * inferred from the steps.
 *
 * @param steps - An array of {@link Step | steps}. It must be empty if you give the input type as a
 * type argument.
 * @param options - {@link PipelineOptions | The pipeline's name, host and config}.
 * @returns A {@link Pipeline} of those steps.
 * @throws {@link PipeUsageError} if `steps` is not an array or an option is invalid.
 * @example
 * const distance = pipeline([Math.abs, Math.round], { name: 'distance' });
 *
 * distance.runEach([-1.2, 3.7]); // → [1, 4]
 * @see docs/pipelines.md
 */
export function pipeline<
  In = never,
  const Steps extends readonly Step[] = readonly Step[],
  Owner extends object | undefined = undefined,
  Host = unknown,
  const Config extends Bound<PipeConfigOptions> = AnyConfig,
  Keys extends PropertyKey = never,
  Service extends Seal<Service, Keys>['sealed'] = never,
>(
  steps:
    | ([In] extends [never] ? PipelineThrough<Unsealed<Service, Host>, Steps> : readonly [])
    | undefined,
  options?: PipelineOptions<Hosting<Owner, unknown, Service, Keys>, Config>,
): [In] extends [never]
  ? PipelineOf<
      InputOf<Unsealed<Service, Host>, Steps>,
      Steps,
      Owner,
      Unsealed<Service, Host>,
      Config
    >
  : PipelineOf<NoInfer<In>, [], Owner, Unsealed<Service, Host>, Config>;
export function pipeline(steps: unknown = [], options: unknown = {}): unknown {
  if (!Array.isArray(steps)) throw badValue('The steps of pipeline()', 'an array', steps);
  checkOptions<Options>('pipeline()', options, RULES);
  const { name = 'pipeline', host, config } = options;
  const settings = new FrozenSettings(overlay(DEFAULTS, config)) as unknown as Settings;
  const inherited = INHERITED.filter((key) => config?.[key] === undefined);
  return new PipelineObject(
    new StepList({ name, host, settings, inherited }, [...(steps as unknown[])]),
  );
}

interface Options {
  readonly name?: string;
  readonly host?: object;
  readonly config?: PipeConfigOptions;
}

const RULES: Rules<Options> = {
  name: aString,
  host: ['an object', (value) => Object(value) === value],
  config: anything,
};

/**
 * The key of a pipeline's list. It is a symbol because a private field cannot be read through a
 * proxy.
 */
const own = Symbol('list');

/** The implementation of the type `Pipeline`. */
class PipelineObject {
  declare readonly [own]: StepList;

  constructor(list: StepList) {
    // Vue does not make a sealed object reactive, so it will not track the state of every run.
    Object.defineProperty(this, own, { value: Object.seal(list), writable: true });
  }

  get steps(): readonly string[] {
    return this[own].plan().links.map((link) => link.name);
  }

  pipe(next: object, options?: StepOptions): PipelineObject {
    const added = options === undefined ? next : step(next, options);
    return new PipelineObject(new StepList(this[own].setup, [added], this[own]));
  }

  run(subject: unknown, options?: unknown): unknown {
    const result = options === undefined ? this[own].tryLane(subject, 'value') : MISS;
    return result === MISS ? runOne(this[own], subject, 'value', options) : result;
  }

  tryRun(subject: unknown, options?: unknown): unknown {
    return runOne(this[own], subject, 'outcome', options);
  }

  runEach(subjects: unknown, options: unknown = {}): unknown {
    checkOptions<ManyOptions>('runEach()', options, MANY_RULES);
    return reduceEach(this[own].plan(options.config), subjects, 'value', options);
  }

  tryRunEach(subjects: unknown, options: unknown = {}): unknown {
    checkOptions<ManyOptions>('tryRunEach()', options, MANY_RULES);
    return reduceEach(this[own].plan(options.config), subjects, 'outcome', options);
  }

  [toLink](): Link {
    return this[own].toLink();
  }
}

function runOne(list: StepList, subject: unknown, role: Asked, options: unknown): unknown {
  if (options !== undefined)
    checkOptions<OneOptions>(role === 'value' ? 'run()' : 'tryRun()', options, ONE_RULES);
  const isPlain =
    !options ||
    (options.config === undefined &&
      options.context === undefined &&
      !options.within &&
      !options.journal);
  const result = isPlain ? list.tryLane(subject, role, options?.signal) : MISS;
  if (result !== MISS) return result;
  const plan = list.plan(options?.config);
  list.warm();
  return runWithoutLane(plan, subject, role, options);
}
