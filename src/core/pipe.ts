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
  /** This instance's settings, laid over those of the class's `static pipeConfig`. */
  pipeConfig?: AnyConfig | undefined;
}

/**
 * The base class of a service that sends subjects through its own methods.
 *
 * @example
 * class Checkout extends Pipe {
 *   place(body: unknown) {
 *     return this.pipe(body, { through: ['parse', 'price', 'charge'] });
 *   }
 * }
 */
// eslint-disable-next-line @typescript-eslint/no-unsafe-declaration-merging -- pipeConfig is optional
export class Pipe {
  /**
   * Sends `subject` through the steps: each one's result is the next one's subject. Gives the
   * last result, as a promise if a step is asynchronous.
   *
   * @throws ReducerError naming the step that failed, or HandlerError if a handler threw too.
   * @example
   * this.pipe(order, { through: ['validate', 'price', 'charge'] });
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

  /** As {@link Pipe.pipe}, but gives an Outcome: succeeded, halted or failed. */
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
   * Pipes each subject of an iterable or async iterable, and gives the results in input order.
   *
   * @throws IterationError with the `index` of the first subject that failed.
   * @example
   * this.pipeEach(orders, { through: ['validate', 'price'], concurrency: 8 });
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

  /** As {@link Pipe.pipeEach}, but gives an Outcome for each subject, and goes on after failures. */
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
 * {@link Pipe} as a mixin, for a class that has a base already. It keeps that base's constructor
 * arguments, statics, private fields and abstractness.
 *
 * @example
 * class Checkout extends withPipe(BaseService) {}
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
  // A base that is a Pipe already, of any copy of this package, may have overridden them.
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
  if (!host) throw badValue('"this"', 'the service whose steps are to run', host);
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
  // Afterwards, as a lane does nothing for a list that always throws.
  if (!call.within && !call.journal && call.context === undefined) warm(call.through);
  return result;
}
