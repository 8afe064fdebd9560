import { reduceEach } from './batch/each.js';
import { badValue } from './errors/usage-error.js';
import { type Lane, MISS } from './hot/hand-over.js';
import { fitsLane, makeLane, tuning } from './hot/lane.js';
import { EACH_RULES, type EachOptions, RUN_RULES, type RunOptions } from './options/call.js';
import { anything, aString, checkOptions, type Rules } from './options/check.js';
import {
  DEFAULTS,
  FrozenSettings,
  overlay,
  type PipeConfigOptions,
  type Settings,
} from './options/settings.js';
import { toOutcome, toValue } from './run/finish.js';
import { reduceNested, under } from './run/nested.js';
import type { Link, Plan } from './run/plan.js';
import { reduce } from './run/reducer.js';
import { Run } from './run/run.js';
import { isPlainFunction, makePlan, toLink } from './steps/link.js';
import { step } from './steps/step.js';
import type { AnyConfig } from './types/config.js';
import type { InputOf } from './types/input.js';
import type { PipelineOf, PipelineOptions, PipelineThrough } from './types/pipeline.js';
import type { StepOptions } from './types/step-options.js';
import type { Step } from './types/step.js';

/**
 * An immutable, reusable list of steps, which is itself a step.
 *
 * @example
 * const slug = pipeline<string>().pipe((text) => text.trim()).pipe((text) => text.toLowerCase());
 * const store = pipeline([around('transaction'), 'save', 'lowerStock'], { host: this });
 */
export function pipeline<In = unknown>(): PipelineOf<In, [], undefined, unknown, AnyConfig>;
/** A pipeline of these steps. With a type argument for its input, it must start empty. */
export function pipeline<
  In = never,
  const Steps extends readonly Step[] = readonly Step[],
  Owner extends object | undefined = undefined,
  Host = unknown,
  const Config extends PipeConfigOptions = AnyConfig,
>(
  steps: ([In] extends [never] ? PipelineThrough<Host, Steps> : readonly []) | undefined,
  options?: PipelineOptions<Owner, Host, Config>,
): [In] extends [never]
  ? PipelineOf<InputOf<Host, Steps>, Steps, Owner, Host, Config>
  : PipelineOf<NoInfer<In>, [], Owner, Host, Config>;
export function pipeline(steps: unknown = [], options: unknown = {}): unknown {
  if (!Array.isArray(steps)) throw badValue('The steps of pipeline()', 'an array', steps);
  checkOptions<Options>('pipeline()', options, RULES);
  const { name = 'pipeline', host, config } = options;
  const settings = new FrozenSettings(overlay(DEFAULTS, config)) as Settings;
  const inherited = INHERITED.filter((key) => config?.[key] === undefined);
  return new StepList({ name, host, settings, inherited }, [...(steps as unknown[])]);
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

/** How errors read. A pipeline that does not set these takes them from the list that holds it. */
const INHERITED = ['wrapErrors', 'errorNamespace', 'describeSubject'] as const;

interface Setup {
  readonly name: string;
  readonly host: object | undefined;
  readonly settings: Settings;
  readonly inherited: readonly (keyof Settings)[];
}

/** What stands behind the type `Pipeline`. */
class StepList {
  readonly #setup: Setup;
  // A longer pipeline points at the shorter one, so that a chain of `pipe` calls takes linear time.
  readonly #before: StepList | undefined;
  readonly #added: readonly unknown[];
  #through: readonly unknown[] | undefined;
  #fixedPlan: Plan | undefined;
  #runs = 0;
  #lane: Lane | undefined;

  constructor(setup: Setup, added: readonly unknown[], before?: StepList) {
    this.#setup = setup;
    this.#added = added;
    this.#before = before;
    // A host may still be under construction. Without one, a mistake can be shown at once.
    if (!setup.host) makePlan(undefined, added, DEFAULTS);
  }

  get steps(): readonly string[] {
    return this.#plan().links.map((link) => link.name);
  }

  pipe(next: object, options?: StepOptions): StepList {
    return new StepList(this.#setup, [options === undefined ? next : step(next, options)], this);
  }

  run(subject: unknown, options?: unknown): unknown {
    if (this.#lane && options === undefined) {
      const result = this.#lane(
        this.#setup.host,
        subject,
        this.#through as unknown[],
        this.#setup.settings,
      );
      if (result !== MISS) return result;
    }
    return this.#reduce(subject, options);
  }

  #reduce(subject: unknown, options: unknown): unknown {
    if (options !== undefined) checkOptions<RunOptions>('run()', options, RUN_RULES);
    const { config, signal } = options ?? {};
    const plan = this.#plan(config);
    if (++this.#runs === tuning.calls && fitsLane(plan.through)) {
      this.#lane = makeLane(plan.through, false);
    }
    return reduce(new Run(plan, subject, 'value', signal), toValue);
  }

  tryRun(subject: unknown, options: unknown = {}): unknown {
    checkOptions<RunOptions>('tryRun()', options, RUN_RULES);
    return reduce(
      new Run(this.#plan(options.config), subject, 'outcome', options.signal),
      toOutcome,
    );
  }

  runEach(subjects: unknown, options: unknown = {}): unknown {
    checkOptions<EachOptions>('runEach()', options, EACH_RULES);
    return reduceEach(this.#plan(options.config), subjects, 'value', options);
  }

  tryRunEach(subjects: unknown, options: unknown = {}): unknown {
    checkOptions<EachOptions>('tryRunEach()', options, EACH_RULES);
    return reduceEach(this.#plan(options.config), subjects, 'outcome', options);
  }

  [toLink](): Link {
    const plan = this.#plan();
    return {
      name: this.#setup.name,
      isAsync: plan.isAsync,
      shape: { nested: () => plan.links },
      call: (subject, run) =>
        reduceNested({ ...plan, settings: this.#settingsUnder(run) }, subject, run),
    };
  }

  #settingsUnder(holder: Run): Settings {
    const { settings, inherited } = this.#setup;
    const wording = inherited.map((key) => [key, holder.plan.settings[key]] as const);
    return { ...under(holder, settings), ...Object.fromEntries(wording) };
  }

  #plan(config?: unknown): Plan {
    const { host, settings } = this.#setup;
    let plan = this.#fixedPlan;
    if (!plan) {
      plan = makePlan(host, (this.#through ??= StepList.#flatten(this)), settings);
      // Any other step has something to look up, which may differ at the next call.
      if (plan.through.every(isPlainFunction)) this.#fixedPlan = plan;
    }
    return config === undefined ? plan : { ...plan, settings: overlay(settings, config) };
  }

  static #flatten(last: StepList): readonly unknown[] {
    const parts = [];
    for (let list: StepList | undefined = last; list; list = list.#before) parts.push(list.#added);
    return Object.freeze(parts.reverse().flat());
  }
}
