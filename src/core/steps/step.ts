import { after } from '../../common/timing/task.js';
import type { Call, Link, Shape } from '../run/types.js';
import type { Bound, Given } from '../types/config.js';
import type { GivenOptions } from '../types/given-options.js';
import type { InList, Offer, StepOrName } from '../types/offer.js';
import type { StepOptions } from '../types/step-options.js';
import type { OptionsFor, PolicyStep, Target } from '../types/step.js';
import { linkTo, madeOf, toLink } from './link.js';
import { isName } from './method.js';
import { checkedOptions } from './options.js';
import { refuseAround } from './policies.js';

/**
 * Adds policies to a step, such as a timeout, retries or a rollback. The step also receives a
 * second argument, with `signal`, `attempt` and `context`.
 *
 * @param target - Any {@link Step}, or any object if the `method` option names the method to call.
 * It is called with the subject and a {@link StepContext}.
 * @param options - The step's {@link StepOptions | policies}.
 * @returns A {@link PolicyStep} to put in a list.
 * @throws {@link PipeUsageError} if an option is unknown or has an invalid value.
 * @example
 * const send = (text: string, { attempt }: StepContext) =>
 *   attempt < 3 ? fail('busy') : `${text} sent on attempt ${attempt}`;
 *
 * await pipeline([step(send, { retry: 3, timeout: 2000 })]).run('mail'); // → 'mail sent on attempt 3'
 * @see docs/policies.md
 */
export function step<
  const Inner extends Target,
  const Options extends Bound<OptionsFor<Inner>> = Bound<OptionsFor<Inner>>,
  Names = never,
  OfRollback = false,
  OfCleanup = false,
>(
  target: StepOrName<Inner, Names> | NoInfer<Offer<Names>>,
  options?: GivenOptions<Options, Names, Inner, OfRollback, OfCleanup>,
): InList<Names, PolicyStep<Inner, Given<Options>, 'result'>> {
  return new Prepared(target, checkedOptions(options)) as never;
}

/**
 * Works like {@link step}, but passes its own subject to the next step instead of its result. Use
 * it for side effects, and for steps that change their subject in place.
 *
 * @param target - Any {@link Step}. It is called with the subject and a {@link StepContext}.
 * @param options - The step's {@link StepOptions | policies}.
 * @returns A {@link PolicyStep} to put in a list.
 * @throws {@link PipeUsageError} if an option is unknown or has an invalid value.
 * @example
 * const seen: string[] = [];
 * const remember = (sku: string) => seen.push(sku);
 *
 * pipeline([tap(remember)]).run('tea'); // → 'tea'
 * @see docs/steps.md
 */
export function tap<
  const Inner extends Target,
  const Options extends Bound<OptionsFor<Inner>> = Bound<OptionsFor<Inner>>,
  Names = never,
  OfRollback = false,
  OfCleanup = false,
>(
  target: StepOrName<Inner, Names> | NoInfer<Offer<Names>>,
  options?: GivenOptions<Options, Names, Inner, OfRollback, OfCleanup>,
): InList<Names, PolicyStep<Inner, Given<Options>, 'subject'>> {
  return new Prepared(target, checkedOptions(options), tapping) as never;
}

/** The object that `step`, `tap` and `keep` return. */
export class Prepared {
  constructor(
    private readonly target: unknown,
    private readonly options: StepOptions,
    private readonly wrap?: (link: Link) => Link,
  ) {}

  [toLink](host: unknown): Link {
    const link = linkTo(this.target, host, this.options);
    return this.wrap ? this.wrap(link) : link;
  }

  [madeOf](): unknown[] {
    const { skipOn, rollback, cleanup } = this.options;
    const actions = [rollback, cleanup].map((option) =>
      typeof option === 'object' ? option.action : option,
    );
    return [this.target, ...[skipOn, ...actions].filter(isName)];
  }
}

function tapping(link: Link): Link {
  return new ResultLink(link, { kind: 'tap', inner: link }, (subject, scope, attempt) =>
    after(scope.run, link.call(subject, scope, attempt), (result) =>
      result.status === 'succeeded' ? { ...result, value: subject } : result,
    ),
  );
}

/** A link that calls another link, and passes on something other than that link's result. */
export class ResultLink implements Link {
  readonly intercepts = true;
  readonly isAsync: boolean;
  readonly isTap: boolean;
  readonly isIdempotent: boolean;
  readonly needsShield: boolean;

  constructor(
    private readonly inner: Link,
    readonly shape: Shape & { kind: string },
    readonly call: Call,
  ) {
    refuseAround(inner, shape.kind === 'tap' ? 'tap()' : 'keep()');
    this.isAsync = inner.isAsync;
    this.isTap = shape.kind === 'tap';
    this.isIdempotent = !!inner.isIdempotent;
    this.needsShield = !!inner.needsShield;
  }

  get name(): string {
    return this.inner.name;
  }
}
