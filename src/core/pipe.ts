import { anything, checkOptions, refuseOptions, type Rules } from '../common/check.js';
import { badValue } from '../common/errors/usage-error.js';
import { reduceEach } from './batch/each.js';
import { MANY_RULES, type ManyOptions, ONE_RULES, type OneOptions } from './calls/dispatch.js';
import { tryLanes, warm } from './hot/cache.js';
import { MISS } from './hot/hand-over.js';
import { runWithoutLane } from './hot/loop.js';
import type { RunOptions } from './options/call.js';
import { type PipeConfigOptions, settingsOf } from './options/settings.js';
import type { Asked } from './run/start.js';
import type { Plan } from './run/types.js';
import { makePlan } from './steps/link.js';
import type { Follow, HostOf, Through } from './types/chain.js';
import type { AnyConfig, Bound, WideningOf } from './types/config.js';
import type { NeededBy, Supply, Supplying } from './types/context.js';
import type { Hosting, Seal, Unsealed } from './types/host.js';
import type { Journal } from './types/journal.js';
import type { EachCall, ListOrOptions, OneCall } from './types/options.js';
import type { Each, ItemOf, One, Subjects } from './types/result.js';
import type { Step } from './types/step.js';

// eslint-disable-next-line @typescript-eslint/no-unsafe-declaration-merging -- lets a subclass use a field or a getter
export interface Pipe {
  /**
   * This instance's settings: a {@link PipeConfig}, or a plain object of {@link PipeConfigOptions}.
   * It can be a field or a getter. It takes precedence over the class's `static pipeConfig`.
   */
  pipeConfig?: AnyConfig | undefined;
}

/**
 * The base class of a service that sends a subject through its own methods. It adds no own
 * properties to instances. If your class already has a base class, use {@link withPipe}.
 *
 * @see docs/services.md
 */
// eslint-disable-next-line @typescript-eslint/no-unsafe-declaration-merging -- pipeConfig is optional
export class Pipe {
  /**
   * Sends a subject through a list of steps. Each step's result is the next step's subject, even if
   * that result is `undefined`.
   *
   * @param subject - The value that the first step receives.
   * @param options - An array of {@link Step | steps}, or an object that has that array as
   * `through`, together with any of {@link OneCall | the call's options}.
   * @returns The last step's result, or the subject if the list is empty. It is a promise if any
   * step is known to be asynchronous.
   * @throws {@link ReducerError} if a step throws or refuses. The error names the step.
   * @throws {@link HandlerError} if an error handler throws too.
   * @throws {@link PipeUsageError} if a step or an option is invalid.
   * @example
   * class Slugs extends Pipe {
   *   slugOf(title: string) {
   *     return this.pipe(title, { through: ['trim', 'hyphenate'] });
   *   }
   *   trim(title: string) { return title.trim(); }
   *   hyphenate(title: string) { return title.replaceAll(' ', '-'); }
   * }
   *
   * new Slugs().slugOf(' green tea '); // → 'green-tea'
   * @see docs/steps.md
   */
  pipe<
    Host,
    Subject,
    const Steps extends readonly Step[],
    const Config extends Bound<PipeConfigOptions> = AnyConfig,
    Kept extends Journal | undefined = undefined,
    const Context = undefined,
    Outer = undefined,
    Fields extends PropertyKey = never,
    Keys extends PropertyKey = never,
    Service extends Seal<Service, Keys>['sealed'] = never,
  >(
    this: Hosting<HostOf<Unsealed<Service, Host>, Steps, Subject>, Host, Service, Keys>,
    subject: Subject,
    options: ListOrOptions<
      Through<Unsealed<Service, Host>, Steps, Subject, Supply<Context, Outer, Fields>>,
      Supplying<
        OneCall<Config, Kept, Context, NeededBy<Unsealed<Service, Host>, Steps>>,
        Context,
        Outer,
        Fields
      >
    >,
  ): One<
    'value',
    Follow<Unsealed<Service, Host>, Steps, Subject>['course'],
    WideningOf<Unsealed<Service, Host>, Config>,
    Kept
  >;
  pipe(subject: unknown, options: unknown, extra?: unknown): unknown {
    const result = extra === undefined ? tryLanes(this, subject, options, 'value') : MISS;
    return result === MISS ? pipeCold(this, subject, options, extra, 'value') : result;
  }

  /**
   * Works like {@link Pipe.pipe}, but returns an {@link Outcome} instead of returning a value or
   * throwing. Error handlers still run.
   *
   * @param subject - The value that the first step receives.
   * @param options - An array of {@link Step | steps}, or an object that has that array as
   * `through`, together with any of {@link OneCall | the call's options}.
   * @returns An Outcome whose `status` is `'succeeded'`, `'halted'` or `'failed'`. It is a promise
   * if any step is known to be asynchronous.
   * @throws {@link PipeUsageError} if a step or an option is invalid. On a journal, the engine's own
   * errors are thrown too.
   * @example
   * class Stock extends Pipe {
   *   order(count: number) { return this.tryPipe(count, ['reserve']); }
   *   reserve(count: number) { return count <= 3 ? count : fail('out of stock'); }
   * }
   *
   * const outcome = new Stock().order(5);
   * outcome.status === 'failed' && [outcome.method, outcome.message]; // → ['reserve', 'out of stock']
   * @see docs/pipelines.md#outcomes
   */
  tryPipe<
    Host,
    Subject,
    const Steps extends readonly Step[],
    const Config extends Bound<PipeConfigOptions> = AnyConfig,
    Kept extends Journal | undefined = undefined,
    const Context = undefined,
    Outer = undefined,
    Fields extends PropertyKey = never,
    Keys extends PropertyKey = never,
    Service extends Seal<Service, Keys>['sealed'] = never,
  >(
    this: Hosting<HostOf<Unsealed<Service, Host>, Steps, Subject>, Host, Service, Keys>,
    subject: Subject,
    options: ListOrOptions<
      Through<Unsealed<Service, Host>, Steps, Subject, Supply<Context, Outer, Fields>>,
      Supplying<
        OneCall<Config, Kept, Context, NeededBy<Unsealed<Service, Host>, Steps>>,
        Context,
        Outer,
        Fields
      >
    >,
  ): One<
    'outcome',
    Follow<Unsealed<Service, Host>, Steps, Subject>['course'],
    WideningOf<Unsealed<Service, Host>, Config>,
    Kept
  >;
  tryPipe(subject: unknown, options: unknown, extra?: unknown): unknown {
    const result = extra === undefined ? tryLanes(this, subject, options, 'outcome') : MISS;
    return result === MISS ? pipeCold(this, subject, options, extra, 'outcome') : result;
  }

  /**
   * Sends each of many subjects through a list of steps. Each subject has its own run, and the
   * first failure stops the batch.
   *
   * @param subjects - Any iterable or async iterable, except a string.
   * @param options - An array of {@link Step | steps}, or an object that has that array as
   * `through`, together with any of {@link EachCall | the call's options}.
   * @returns An array of the results, in input order. It is a promise if any step is known to be
   * asynchronous, or if `subjects` is an async iterable.
   * @throws {@link IterationError} with the `index` of the first subject that failed.
   * @throws {@link PipeUsageError} if a step or an option is invalid.
   * @example
   * class Prices extends Pipe {
   *   quote(amounts: number[]) {
   *     return this.pipeEach(amounts, { through: ['addShipping'], concurrency: 8 });
   *   }
   *   async addShipping(cents: number) { return cents + 50; }
   * }
   *
   * await new Prices().quote([100, 200]); // → [150, 250]
   * @see docs/pipelines.md#many-subjects
   */
  pipeEach<
    Host,
    Source extends Subjects,
    const Steps extends readonly Step[],
    const Config extends Bound<PipeConfigOptions> = AnyConfig,
    const Context = undefined,
    Outer = undefined,
    Fields extends PropertyKey = never,
    Keys extends PropertyKey = never,
    Service extends Seal<Service, Keys>['sealed'] = never,
  >(
    this: Hosting<HostOf<Unsealed<Service, Host>, Steps, ItemOf<Source>>, Host, Service, Keys>,
    subjects: Source,
    options: ListOrOptions<
      Through<Unsealed<Service, Host>, Steps, ItemOf<Source>, Supply<Context, Outer, Fields>>,
      Supplying<
        EachCall<Config, Context, NeededBy<Unsealed<Service, Host>, Steps>>,
        Context,
        Outer,
        Fields
      >
    >,
  ): Each<
    'value',
    Follow<Unsealed<Service, Host>, Steps, ItemOf<Source>>['course'],
    WideningOf<Unsealed<Service, Host>, Config>,
    Source
  >;
  pipeEach(subjects: unknown, options: unknown, extra?: unknown): unknown {
    const call = readCall('pipeEach()', options, extra, MANY);
    return reduceEach(planOf(this, call), subjects, 'value', call);
  }

  /**
   * Works like {@link Pipe.pipeEach}, but returns an {@link Outcome} for each subject and continues
   * after a failure.
   *
   * @param subjects - Any iterable or async iterable, except a string.
   * @param options - An array of {@link Step | steps}, or an object that has that array as
   * `through`, together with any of {@link EachCall | the call's options}.
   * @returns An array of Outcomes, in input order. It is a promise in the same cases as for
   * `pipeEach`.
   * @throws {@link PipeUsageError} if a step or an option is invalid.
   * @throws `signal.reason` if the call is aborted. The call also throws if the source or
   * `onProgress` throws. In these cases, no Outcomes are returned.
   * @see docs/pipelines.md#many-subjects
   */
  tryPipeEach<
    Host,
    Source extends Subjects,
    const Steps extends readonly Step[],
    const Config extends Bound<PipeConfigOptions> = AnyConfig,
    const Context = undefined,
    Outer = undefined,
    Fields extends PropertyKey = never,
    Keys extends PropertyKey = never,
    Service extends Seal<Service, Keys>['sealed'] = never,
  >(
    this: Hosting<HostOf<Unsealed<Service, Host>, Steps, ItemOf<Source>>, Host, Service, Keys>,
    subjects: Source,
    options: ListOrOptions<
      Through<Unsealed<Service, Host>, Steps, ItemOf<Source>, Supply<Context, Outer, Fields>>,
      Supplying<
        EachCall<Config, Context, NeededBy<Unsealed<Service, Host>, Steps>>,
        Context,
        Outer,
        Fields
      >
    >,
  ): Each<
    'outcome',
    Follow<Unsealed<Service, Host>, Steps, ItemOf<Source>>['course'],
    WideningOf<Unsealed<Service, Host>, Config>,
    Source
  >;
  tryPipeEach(subjects: unknown, options: unknown, extra?: unknown): unknown {
    const call = readCall('tryPipeEach()', options, extra, MANY);
    return reduceEach(planOf(this, call), subjects, 'outcome', call);
  }
}

/* eslint-disable @typescript-eslint/no-explicit-any -- the compiler knows a mixin by `any[]` */
/**
 * Adds the methods of {@link Pipe} to a class that already has a base class. It adds no own
 * properties to instances.
 *
 * The base class keeps its constructor arguments, statics, private fields and abstractness, and
 * `instanceof` still works. If the base class is already a Pipe, its overrides are kept.
 *
 * @param base - The class to extend.
 * @returns A subclass of `base`, for your class to extend.
 * @throws {@link PipeUsageError} if `base` is not a class.
 * @example
 * class BaseService {}
 * class Checkout extends withPipe(BaseService) {}
 *
 * new Checkout().pipe(-5, [Math.abs]); // → 5
 */
export function withPipe<Base extends abstract new (...args: any[]) => object>(
  base: Base,
): Base & (abstract new (...args: any[]) => Pipe) {
  if (typeof base !== 'function' || !base.prototype) {
    throw badValue('The argument of withPipe()', 'a class', base);
  }
  abstract class WithPipe extends base {}
  const methods = Object.getOwnPropertyDescriptors(Pipe.prototype);
  Reflect.deleteProperty(methods, 'constructor');
  // A base class that is already a Pipe, from any copy of this package, may override these methods.
  const isPipe = Object.keys(methods).every((name) => name in base.prototype);
  if (!isPipe) Object.defineProperties(WithPipe.prototype, methods);
  return WithPipe as never;
}
/* eslint-enable @typescript-eslint/no-explicit-any */

type CallOptions = OneOptions & ManyOptions & { readonly through: readonly unknown[] };

const ONE = { through: anything, ...ONE_RULES };
const MANY = { through: anything, ...MANY_RULES };

function readCall(
  method: string,
  options: unknown,
  extra: unknown,
  rules: Rules<RunOptions>,
): CallOptions {
  if (extra !== undefined) refuseOptions(`After its list, ${method}`, [extra], 0);
  if (Array.isArray(options)) return { through: options };
  checkOptions<RunOptions>(method, options, rules);
  const { through } = options as CallOptions;
  if (!Array.isArray(through)) throw badValue('"through"', 'an array of steps', through);
  return options as CallOptions;
}

function planOf(host: Pipe | undefined, { through, config }: CallOptions): Plan {
  if (!host) throw badValue('"this"', 'the service that has the steps', host);
  return makePlan(host, through, settingsOf(host, config));
}

function pipeCold(
  host: Pipe,
  subject: unknown,
  options: unknown,
  extra: unknown,
  role: Asked,
): unknown {
  const call = readCall(role === 'value' ? 'pipe()' : 'tryPipe()', options, extra, ONE);
  const result = runWithoutLane(planOf(host, call), subject, role, call);
  // Count the call only after it returns, because a lane does not help a list that always throws.
  if (!call.within && !call.journal && call.context === undefined) warm(call.through);
  return result;
}
