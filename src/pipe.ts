import { badValue } from './errors/usage-error.js';
import { reduceEach } from './run/each.js';
import { toValue } from './run/finish.js';
import { anything, checkOptions, type Rules } from './run/options.js';
import { makePlan, type Plan } from './run/plan.js';
import { reduce } from './run/reducer.js';
import { Run } from './run/run.js';
import { DEFAULTS, overlay, type PipeConfigOptions } from './run/settings.js';
import type {
  EachResult,
  Follow,
  HostOf,
  ItemOf,
  RunResult,
  Subjects,
  Through,
} from './types/chain.js';
import type { AnyConfig, KnownOptions, WideningOf } from './types/config.js';
import type { Step } from './types/step.js';

/** A list of steps, alone or with options. */
type Call<Steps, Config> =
  | Steps
  | {
      /** The steps, in order. */
      readonly through: Steps;
      /** Settings for this call, laid over those of the class and the instance. */
      readonly config?: KnownOptions<Config>;
    };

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
    const Config extends PipeConfigOptions = AnyConfig,
  >(
    this: HostOf<Host, Steps, Subject>,
    subject: Subject,
    options: Call<Through<Host, Steps, Subject>, Config>,
  ): RunResult<Follow<Host, Steps, Subject>, WideningOf<Host, Config>>;
  pipe(subject: unknown, options: unknown): unknown {
    const plan = planOf(this, readCall('pipe()', options));
    return reduce(new Run(plan, subject), toValue, plan.isAsync);
  }

  /**
   * Pipes each subject of an iterable or async iterable, and gives the results in input order.
   *
   * @throws IterationError with the `index` of the first subject that failed.
   * @example
   * this.pipeEach(orders, { through: ['validate', 'price'] });
   */
  pipeEach<
    Host,
    Source extends Subjects,
    const Steps extends readonly Step[],
    const Config extends PipeConfigOptions = AnyConfig,
  >(
    this: HostOf<Host, Steps, ItemOf<Source>>,
    subjects: Source,
    options: Call<Through<Host, Steps, ItemOf<Source>>, Config>,
  ): EachResult<Follow<Host, Steps, ItemOf<Source>>, WideningOf<Host, Config>, Source>;
  pipeEach(subjects: unknown, options: unknown): unknown {
    return reduceEach(planOf(this, readCall('pipeEach()', options)), subjects);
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
  Object.defineProperties(WithPipe.prototype, methods);
  return WithPipe as never;
}
/* eslint-enable @typescript-eslint/no-explicit-any */

interface CallOptions {
  readonly through: unknown;
  readonly config?: unknown;
}

const CALL_RULES: Rules<CallOptions> = { through: anything, config: anything };

function readCall(method: string, options: unknown): CallOptions {
  if (Array.isArray(options)) return { through: options };
  checkOptions<CallOptions>(method, options, CALL_RULES);
  return options;
}

function planOf(host: Pipe | undefined, { through, config }: CallOptions): Plan {
  if (!host) throw badValue('"this"', 'the service whose steps are to run', host);
  const { pipeConfig: classConfig } = host.constructor as Partial<Pipe>;
  return makePlan(
    host,
    through,
    overlay(overlay(overlay(DEFAULTS, classConfig), host.pipeConfig), config),
  );
}
